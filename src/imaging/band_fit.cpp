#include "imaging/band_fit.hpp"

#include <algorithm>

#include "imaging/pixel_likelihood.hpp"
#include "imaging/weight_search.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// The paper's test of convergence.
constexpr double settled_change = 0.01;
constexpr double starting_cutoff = 12;

using Fits = std::vector<BandFit*>;

Vector pack(const PriorFit& fit) {
  const auto& [shape, mean, scale, noise] = fit.prior;
  Vector values = {shape.length, shape.v1, shape.v2, shape.exponent, mean, scale, noise, fit.log_likelihood};
  for (const bool flag : {fit.converged, fit.range_at_bound, fit.noise_is_hidden, fit.uncorrelated, fit.shape_at_bound})
    values.push_back(flag ? 1 : 0);
  return values;
}

PriorFit unpack(std::span<const double> x) {
  return {{{x[0], x[1], x[2], x[3]}, x[4], x[5], x[6]}, x[7], x[8] != 0, x[9] != 0, x[10] != 0, x[11] != 0, x[12] != 0};
}

void add_doubts(const PriorFit& fit, const std::string& name, Warnings& warnings) {
  const auto warn = [&](Doubt doubt, const std::string& text) { warnings.push_back({doubt, name + ": " + text}); };
  const MaternField field = fit.prior.shape.field();
  if (!fit.converged) warn(Doubt::not_converged, "the search for the prior did not converge. Fix a parameter");
  if (fit.noise_is_hidden) {
    warn(Doubt::not_identified,
         "the noise is too weak to be told from fine detail, so noise_sd and the sd of observed "
         "pixels may be far too small. Fix noise_sd if you know it");
  }
  if (fit.uncorrelated) {
    warn(Doubt::not_identified,
         "adjacent pixels are hardly correlated, so the picture cannot be told from its noise. Check the file and the "
         "mask");
  }
  if (fit.shape_at_bound) {
    warn(Doubt::at_bound,
         fmt::format(
             "the smoothness ({:.3g}) or the ratio ({:.3g}) is at a bound of the search, so the parameters are a "
             "compromise. That is common in photographs, and seldom harms the image",
             field.smoothness, std::exp(field.log_ratio())));
  }
  if (fit.range_at_bound) {
    warn(Doubt::not_identified,
         fmt::format("the range is at its bound of {:.3g} pixels, so it and sd are lower limits. Only wide gaps depend "
                     "on them; to try another, fix the range",
                     field.range));
  }
}

/// Gives every region of every band the prior that `fit_one` finds for it, and forgets the earlier warnings.
void fit_regions(const Team& team, std::string_view label, const Fits& fits,
                 const std::function<PriorFit(const BandFit&, size_t region)>& fit_one) {
  std::vector<std::pair<BandFit*, size_t>> tasks;
  for (BandFit* fit : fits) {
    fit->warnings.clear();
    for (size_t r = 0; r < fit->priors.size(); ++r) tasks.emplace_back(fit, r);
  }
  const auto work = [&](size_t task) {
    const auto [fit, r] = tasks[task];
    try {
      return pack(fit_one(*fit, r));
    } catch (const NumericalError& error) {
      fail<NumericalError>("{}: {}", fit->region_names[r], error.what());
    }
  };
  team.run({label, tasks.size()}, work, [&](size_t task, std::span<const double> values) {
    const auto [fit, r] = tasks[task];
    PriorFit found = unpack(values);
    found.prior.mean = fit->priors[r].mean;
    fit->priors[r] = found.prior;
    fit->log_likelihoods[r] = found.log_likelihood;
    add_doubts(found, fit->region_names[r], fit->warnings);
  });
}

void settle_weights(const Team& team, const Fits& fits, const ImageModel& model, const Seed& seed) {
  if (model.weight_rule == WeightRule::likelihood) return;
  if (model.weight_rule == WeightRule::given) {
    for (BandFit* fit : fits) {
      for (RegionPrior& prior : fit->priors) {
        Plane plane(prior.shape.reach(), fit->band.blur, model.map.discretisation.differences);
        prior.noise = prior.scale * usable_weight(model.weight, plane.blurred(prior.shape));
      }
    }
    return;
  }
  std::vector<WeightProblem> problems;
  // The same signs in every trial and round, or their noise would pass for a change in the score.
  for (const BandFit* fit : fits)
    problems.push_back({fit->band, fit->truth, fit->priors, Random(seed, Purpose::probe)});
  const std::vector<WeightChoice> choices = choose_weights(team, problems, model);
  for (size_t p = 0; p < fits.size(); ++p) {
    for (RegionPrior& prior : fits[p]->priors) prior.noise = choices[p].noise;
    if (choices[p].flat) {
      fits[p]->warnings.push_back(
          {Doubt::not_identified, fits[p]->name + ": every weight scores the same, so the smallest was taken and sd "
                                                  "and noise_sd mean little. Give a weight"});
    } else if (choices[p].beside_unscored) {
      fits[p]->warnings.push_back(
          {Doubt::not_converged, fits[p]->name + ": a trial weight next to the best did not converge, and may be "
                                                 "better. Raise solver.max_iterations"});
    } else if (choices[p].at_largest) {
      fits[p]->warnings.push_back(
          {Doubt::at_bound,
           fits[p]->name +
               ": the largest trial weight won, as it does for pure noise. Check the image, or give a weight"});
    }
  }
}

/// Methods that choose only the weight get their overall variance from the likelihood here.
void solve(const Team& team, const Fits& fits, const ImageModel& model) {
  const bool rescale = model.method == ImageMethod::variogram || model.method == ImageMethod::tikhonov;
  const auto work = [&](size_t task) {
    MapSystem system(fits[task]->band, fits[task]->priors, model.map);
    const Vector data = system.centred_data();
    const IterativeSolution dual = system.solve(data);
    Vector result = {real(dual.iterations), dual.converged ? 1.0 : 0.0, dot(data, dual.x) / real(data.size())};
    append(result, system.estimate(dual.x).values);
    return result;
  };
  team.run({"restoring", fits.size()}, work, [&](size_t task, std::span<const double> result) {
    BandFit& fit = *fits[task];
    fit.solver_iterations = static_cast<size_t>(result[0]);
    if (result[1] == 0) {
      fit.warnings.push_back(
          {Doubt::not_converged,
           fmt::format("{}: conjugate gradients stopped unconverged after {} iterations, so the image is not the MAP "
                       "estimate. Raise solver.max_iterations or the weight",
                       fit.name, fit.solver_iterations)});
    }
    for (RegionPrior& prior : fit.priors) {
      prior.scale *= rescale ? result[2] : 1;
      prior.noise *= rescale ? result[2] : 1;
    }
    fit.estimate = Raster(fit.band.observed.extent);
    std::ranges::copy(result.subspan(3), fit.estimate.values.begin());
    fit.history.push_back(fit.priors);
  });
}

bool same_shape(const RegionPrior& now, const RegionPrior& before) {
  const MaternField a = now.shape.field();
  const MaternField b = before.shape.field();
  const double longer = std::log(a.range / b.range);
  const double thinner = (a.log_ratio() - b.log_ratio()) / 2;
  const double turn = std::abs(unwrap_direction(a.angle(), b.angle()) - b.angle()) * radians_per_degree;
  return a.smoothness == b.smoothness && std::abs(longer) + std::abs(thinner) < settled_change &&
         turn * a.log_ratio() < settled_change;
}

void iterate_variograms(const Team& team, Fits fits, const ImageModel& model, const Seed& seed) {
  for (size_t round = 0; round < model.max_rounds && !fits.empty(); ++round) {
    fit_regions(team, "fitting variograms", fits, [&](const BandFit& fit, size_t r) {
      return fit_shape_to_variogram(fit.band.regions.cut(round == 0 ? fit.band.observed : fit.estimate, r), model);
    });
    settle_weights(team, fits, model, seed);
    solve(team, fits, model);
    std::erase_if(fits, [round](const BandFit* fit) {
      return round > 0 && std::ranges::equal(fit->priors, fit->history[round - 1], same_shape);
    });
  }
  for (BandFit* fit : model.max_rounds > 1 ? fits : Fits()) {
    fit->warnings.push_back(
        {Doubt::not_converged, fmt::format("{}: the variogram's parameters still changed by over 1% in round {}. Raise "
                                           "variogram.rounds, or leave out `variogram` and use method ml",
                                           fit->name, model.max_rounds)});
  }
}

PriorFit starting_shape(const Raster& observed, ImageModel model) {
  model.variogram = {.bins = {.cutoff = starting_cutoff, .bins = 12, .directions = {}, .tolerance = {}},
                     .smoothness_choices = {1}};
  if (model.field.smoothness == 0.0) model.field.smoothness = 1;
  try {
    return fit_shape_to_variogram(observed, model);
  } catch (const NumericalError&) {
    return {};  // Pixels too sparse for short lags. The likelihood has starts of its own.
  }
}

void maximise_likelihoods(const Team& team, const Fits& fits, const ImageModel& model, const Seed& seed) {
  fit_regions(team, "fitting variograms", fits, [&](const BandFit& fit, size_t r) {
    return starting_shape(fit.band.regions.cut(fit.band.observed, r), model);
  });
  for (BandFit* fit : fits) {
    for (RegionPrior& start : fit->history.emplace_back(fit->priors)) start.noise = start.scale = not_a_number;
  }
  fit_regions(team, "maximising likelihoods", fits, [&](const BandFit& fit, size_t r) {
    return fit_prior_by_likelihood(shifted(fit.band.regions.cut(fit.band.observed, r), -fit.priors[r].mean),
                                   fit.band.blur, model, fit.priors[r].shape, Random(seed, Purpose::subsample));
  });
}

}  // namespace

void fit_bands(const Team& team, std::vector<BandFit>& fits, const ImageModel& model, const Seed& seed) {
  Fits all;
  for (BandFit& fit : fits) {
    all.push_back(&fit);
    for (size_t r = 0; r < fit.band.regions.count(); ++r) {
      const double level =
          model.mean == MeanRule::zero ? 0 : mean(observed_values(fit.band.regions.cut(fit.band.observed, r)));
      fit.priors.push_back({.shape = {.exponent = 0}, .mean = level});
      fit.log_likelihoods.push_back(not_a_number);
    }
  }
  if (model.method == ImageMethod::variogram) return iterate_variograms(team, all, model, seed);
  if (model.method != ImageMethod::tikhonov) maximise_likelihoods(team, all, model, seed);
  settle_weights(team, all, model, seed);
  solve(team, all, model);
}

}  // namespace whittle
