#include "prediction/kriging.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "inference/latent/latent_draws.hpp"
#include "linalg/dense.hpp"
#include "numerics/statistics.hpp"
#include "prediction/place_mixer.hpp"

namespace whittle {
namespace {

/// Where latent rows are drawn, a target's mixture gets up to this many of the draws, and fewer on a large map.
constexpr size_t most_components = 256;
constexpr size_t least_components = 24;
constexpr size_t affordable_components = 4'000'000;
constexpr size_t most_correlated_terms = 500;

struct Span {
  size_t first;
  size_t size;
};

/// Turns simple kriging of the columns into the slots of a block of targets.
class SlotWriter {
 public:
  SlotWriter(const Marginal& marginal, const ResponseScale& scale, const Targets& targets, size_t draws)
      : regression_(marginal.regression()),
        scale_(scale),
        targets_(targets),
        columns_(regression_.columns_at(targets.design)),
        components_(ceil_divide(
            std::clamp(affordable_components / targets.sites.rows(), least_components, most_components), draws)) {}

  /// For each target. `latent` is the number of latent draws, whose deviations are the last columns.
  size_t width(size_t latent) const {
    return scale_.is_identity() ? response_mean : all_slots + std::min(latent, components_);
  }

  void write(const Sums& sums, const Kriged& kriged, const Parameters& at, size_t draw, double* out) const {
    const size_t latent = kriged.columns.columns() - columns_.columns();
    const std::optional<Gls> gls = sums.ok() ? regression_.gls(sums.leading(columns_.columns())) : std::nullopt;
    if (!gls) return;
    const size_t count = kriged.columns.rows();
    // k' S^-1 Z less the targets' own columns: its residual is the whole prediction, and its trend is the error's.
    Matrix shortfall(count, columns_.columns());
    for (size_t c = 0; c < shortfall.columns(); ++c) {
      for (size_t t = 0; t < count; ++t) shortfall(t, c) = kriged.columns(t, c) - columns_(kriged.first + t, c);
    }
    const Matrix& of_fields = targets_.has_trend ? kriged.columns : shortfall;
    const Matrix shifts = coefficient_shifts(*gls, sums, latent);
    const Vector noise =
        scale_.is_identity() ? Vector() : noise_variances(at, site_block(targets_.sites, kriged.first, count));
    for (size_t t = 0; t < count; ++t, out += width(latent)) {
      const double simple = std::max(0.0, kriged.variance[t]);
      out[total_mean] = gls->residual(shortfall, t);
      out[total_variance] = simple + gls->trend_variance(shortfall, t);
      out[field_mean] = gls->residual(of_fields, t);
      out[field_variance] = simple + gls->trend_variance(of_fields, t);
      if (scale_.is_identity()) continue;
      const Exposure exposure = targets_.exposures[kriged.first + t];
      if (latent == 0) {
        put(scale_.spread(out[total_mean], out[total_variance], noise[t], exposure), out);
        continue;
      }
      const Vector of_field = drawn_means(kriged.columns, of_fields, t, shifts, 0);
      out[field_variance] += dot(of_field, of_field) / real(latent);
      put_drawn(drawn_means(kriged.columns, shortfall, t, shifts, out[total_mean]), noise[t], exposure, draw, out);
    }
  }

 private:
  static void put(const ResponseScale::Spread& spread, double* out) {
    std::ranges::copy(std::array{spread.mean, spread.of_expected, spread.of_observation}, out + response_mean);
  }

  /// `centre` plus the universal kriging of each deviation.
  static Vector drawn_means(const Matrix& kriged, const Matrix& trend, size_t t, const Matrix& shifts, double centre) {
    Vector means(shifts.columns(), centre);
    for (size_t s = 0; s < means.size(); ++s) {
      means[s] += kriged(t, shifts.rows() + 1 + s);
      for (size_t k = 0; k < shifts.rows(); ++k) means[s] -= trend(t, k) * shifts(k, s);
    }
    return means;
  }

  /// The components are evenly spaced order statistics, whose start moves from one posterior draw to the next.
  void put_drawn(Vector means, double noise, Exposure exposure, size_t draw, double* out) const {
    std::ranges::sort(means);
    const size_t count = std::min(means.size(), components_);
    const double start = std::fmod(0.5 + real(draw) * (std::numbers::phi - 1), 1);
    const std::span<double> components(out + all_slots, count);
    for (size_t k = 0; k < count; ++k)
      components[k] = means[static_cast<size_t>((real(k) + start) / real(count) * real(means.size()))];
    if (scale_.is_exponential()) {
      const Lognormal whole = Lognormal::matching(means, out[total_variance]);
      return put(scale_.spread(whole.mean, whole.variance, noise, exposure), out);
    }
    RunningMoments expected;
    RunningMoments observation;
    for (const double mean : components) {
      const ResponseScale::Spread own = scale_.spread(mean, out[total_variance], noise, exposure);
      expected.add(1, own.mean, own.of_expected);
      observation.add(1, own.mean, own.of_observation);
    }
    put({expected.mean, expected.variance(), observation.variance()}, out);
  }

  const Regression& regression_;
  const ResponseScale& scale_;
  const Targets& targets_;
  Matrix columns_;
  size_t components_;
};

/// Over the latent draws, whose deviations are the last columns of the sums, if there are any.
Gls mixed_coefficients(const Regression& regression, Gls gls, const Sums& sums) {
  const size_t latent = sums.gram.columns() - regression.terms() - 1;
  if (latent == 0) return gls;
  const Matrix shifts = coefficient_shifts(gls, sums, latent);
  const Matrix scatter = multiply(shifts, shifts, Transpose::no, Transpose::yes);
  for (size_t k = 0; k < scatter.values().size(); ++k) gls.covariance.values()[k] += scatter.values()[k] / real(latent);
  return gls;
}

/// Of a mixture of Gaussians, each of which is a column: its means, its sds and its covariance matrix.
Matrix mixed_correlation(const Matrix& parts, const Vector& weights, const Moments& whole) {
  const size_t terms = whole.mean.size();
  Matrix sum(terms, terms);
  for (size_t d = 0; d < weights.size(); ++d) {
    for (size_t k = 0; k < terms * terms && !std::isnan(parts(0, d)); ++k) {
      const auto departure = [&](size_t j) { return parts(j, d) - whole.mean[j]; };
      sum.values()[k] += weights[d] * (parts(2 * terms + k, d) + departure(k / terms) * departure(k % terms));
    }
  }
  Matrix correlation = sum;
  for (size_t k = 0; k < terms * terms; ++k)
    correlation.values()[k] /= std::sqrt(sum(k / terms, k / terms) * sum(k % terms, k % terms));
  return correlation;
}

/// Adds the kriging under each draw to the mixer.
void krige_into(const Team& team, const Marginal& marginal, const WeightedDraws& posterior, const Targets& targets,
                const ResponseScale& scale, PlaceMixer& mixer) {
  const size_t count = targets.sites.rows();
  const Draws draws = posterior.draws;
  marginal.share_sums(team, draws);
  const SlotWriter writer(marginal, scale, targets, draws.size());
  LatentSampler sampler(marginal, posterior);
  // With a family, each draw has a Gaussian problem of its own.
  Solver* common = marginal.common_solver() != nullptr ? &marginal.gaussian_at(draws[0]).solver : nullptr;
  const std::unique_ptr<Kriger> shared = common != nullptr ? common->kriger(targets.sites) : nullptr;
  const size_t section =
      shared ? shared->targets_per_task(draws.size())
             : marginal.gaussian_at(draws[0]).solver.kriger(targets.sites)->targets_per_task(draws.size());
  const size_t sections = ceil_divide(count, section);
  const size_t chunk = common != nullptr ? std::min<size_t>(common->draws_per_task(), 8) : 1;
  const auto draws_of = [&](size_t task) {
    return Span{task / sections * chunk, std::min(chunk, draws.size() - task / sections * chunk)};
  };
  const auto targets_of = [&](size_t task) {
    return Span{task % sections * section, std::min(section, count - task % sections * section)};
  };

  // The sections of one draw share these, since a kriger is set up for all the targets.
  std::optional<size_t> prepared;
  std::unique_ptr<Solver> drawn;
  std::unique_ptr<Kriger> own;
  const auto work = [&](size_t task) {
    const Span mine = targets_of(task);
    const size_t first = draws_of(task).first;
    if (prepared != first) own.reset();
    const LatentDraws* latent = sampler.at(first);
    if (!shared && !own) {
      drawn = latent != nullptr ? latent->solver(marginal) : nullptr;
      own = (drawn ? *drawn : marginal.gaussian_at(draws[first]).solver).kriger(targets.sites);
      prepared = first;
    }
    const size_t width = writer.width(latent != nullptr ? latent->deviations.columns() : 0);
    Vector values(draws_of(task).size * mine.size * width, not_a_number);
    (own ? own : shared)
        ->krige(draws.subspan(first, draws_of(task).size), mine.first, mine.size,
                [&](size_t d, const Sums& sums, const Kriged& kriged) {
                  if (sums.ok())
                    writer.write(sums, kriged, draws[first + d], first + d,
                                 &values[(d * mine.size + kriged.first - mine.first) * width]);
                });
    return values;
  };
  const auto collect = [&](size_t task, std::span<const double> values) {
    const Span mine = targets_of(task);
    const size_t width = values.size() / draws_of(task).size / mine.size;
    for (size_t d = draws_of(task).first; !values.empty(); ++d) {
      const Vector noise = noise_variances(draws[d], site_block(targets.sites, mine.first, mine.size));
      for (size_t t = 0; t < mine.size; ++t, values = values.subspan(width))
        mixer.add(mine.first + t, posterior.weights[d], values.first(width), noise[t]);
    }
  };
  team.run({"predicting", ceil_divide(draws.size(), chunk) * sections, targets.fingerprint(draws)}, work, collect);
}

}  // namespace

ResponseScale scale_for(const Marginal& marginal, const WeightedDraws& posterior, const Targets& targets) {
  const Sample& sample = marginal.sample();
  return {sample, posterior, targets.presence ? mean(targets.presence->marginal.sample().observed) : 1,
          response_at(targets.sites, 0)};
}

Prediction predict(const Team& team, const Marginal& marginal, const WeightedDraws& posterior, const Targets& targets,
                   Wanted wanted) {
  const ResponseScale scale = scale_for(marginal, posterior, targets);
  PlaceMixer mixer(scale, targets, wanted, posterior.draws.size());
  krige_into(team, marginal, posterior, targets, scale, mixer);
  const std::uint32_t source = targets.fingerprint(posterior.draws);
  if (!targets.presence || !targets.has_trend) return mixer.finish(team, source);
  const Presence& presence = *targets.presence;
  const ResponseScale chance(presence.marginal.sample(), presence.posterior);
  PlaceMixer chances(chance, presence.targets, wanted, presence.posterior.draws.size());
  krige_into(team.named("presence"), presence.marginal, presence.posterior, presence.targets, chance, chances);
  return mixer.finish(team, source, &chances);
}

Moments estimate_coefficients(const Team& team, const Marginal& marginal, const WeightedDraws& posterior) {
  const size_t terms = marginal.regression().terms();
  if (terms == 0) return {};
  marginal.share_sums(team, posterior.draws);
  std::vector<Draws> tasks = marginal.tasks(posterior.draws);
  if (marginal.is_local()) {
    tasks.clear();
    for (const Parameters& draw : posterior.draws) tasks.emplace_back(&draw, 1);
  }
  LatentSampler sampler(marginal, posterior);
  const size_t width = 2 * terms + (terms > 1 && terms <= most_correlated_terms ? terms * terms : 0);
  const auto work = [&](size_t task) {
    Vector packed(width * tasks[task].size(), not_a_number);
    const LatentDraws* latent = sampler.at(task);
    const std::unique_ptr<Solver> drawn = latent != nullptr ? latent->solver(marginal) : nullptr;
    (drawn ? *drawn : marginal.gaussian_at(tasks[task][0]).solver).sums(tasks[task], [&](size_t d, const Sums& sums) {
      const std::optional<Gls> gls = sums.ok() ? marginal.regression().gls(sums.leading(terms + 1)) : std::nullopt;
      if (!gls) return;
      const Gls mixed = mixed_coefficients(marginal.regression(), *gls, sums);
      const Moments moments = marginal.regression().user_coefficients(mixed);
      double* rest = std::ranges::copy(moments.sd, std::ranges::copy(moments.mean, &packed[width * d]).out).out;
      if (width > 2 * terms) std::ranges::copy(marginal.regression().user_covariance(mixed).values(), rest);
    });
    return packed;
  };
  // A journal from before latent rows were drawn must not stand in for a family's coefficients.
  const std::string_view label = marginal.latent() == nullptr ? "estimating the trend" : "estimating the coefficients";
  const Stage stage{label, tasks.size(), fingerprint(posterior.draws) + static_cast<std::uint32_t>(width - 2 * terms)};
  Matrix values(width, posterior.draws.size());
  std::ranges::copy(team.gather(stage, work), values.data());
  std::vector<RunningMoments> running(terms);
  for (size_t d = 0; d < posterior.draws.size(); ++d) {
    const double* value = &values(0, d);
    for (size_t k = 0; k < terms && !std::isnan(value[0]); ++k)
      running[k].add(posterior.weights[d], value[k], square(value[terms + k]));
  }
  Moments result = moments_of(running);
  if (width > 2 * terms) result.correlation = mixed_correlation(values, posterior.weights, result);
  return result;
}

}  // namespace whittle
