#include "inference/sampling/bayes.hpp"

#include <algorithm>
#include <numeric>

#include "field/radial_covariance.hpp"
#include "inference/sampling/adaptation.hpp"
#include "inference/search/mode.hpp"
#include "numerics/checksum.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

/// Likelihoods that take no longer are too cheap to spare.
constexpr double cheap_seconds = 1e-4;
constexpr double wanted_interval_error = 0.06;
/// Among some hundred draws, a narrower window than this holds too few to tell the density at an end of an interval.
constexpr double steady_reach = 0.6 * interval_tail;
/// Runs of draws that share a factorisation, on a solver that gains by it.
constexpr size_t usual_group = 2;
constexpr size_t spared_group = 4;
/// With an allowance for the posteriors that need more draws than most.
constexpr double relative_cost_of_sketch = 0.3;

bool draws_by_need(const BayesOptions& options, double likelihood_seconds) {
  return !options.samples && options.sampler == Sampler::adaptive && likelihood_seconds > cheap_seconds;
}

/// Even the least of these leaves a mean uncertain by only 7% of its sd.
double wanted_effective_size(double likelihood_seconds) {
  return likelihood_seconds < 2.5e-4 ? 1000 : likelihood_seconds < 0.01 ? 400 : 200;
}

Matrix gaussian_draws(const Mode& mode, size_t count, const Seed& seed) {
  const Proposal gaussian = mode.gaussian();
  Random random(seed, Purpose::proposal, 1);
  Matrix draws(mode.theta.size(), count);
  gaussian.draw(random, 0, draws);
  return draws;
}

/// Carries each mode's Gaussian approximation into normal coordinates.
Proposal first_proposal(const std::vector<Mode>& modes, const Prior& prior, const Seed& seed) {
  std::vector<Matrix> clouds;
  Vector shares;
  for (const Mode& mode : modes) {
    Matrix cloud = gaussian_draws(mode, 40 * prior.size(), seed);
    const Vector centre = prior.to_normal(mode.theta);
    for (size_t d = 0; d < cloud.columns(); ++d) {
      const Vector normal = prior.to_normal(prior.box().clamp({cloud.column(d).begin(), cloud.column(d).end()}));
      // The prior's tails fall so fast that a wide Gaussian's outliers land absurdly far out.
      for (size_t k = 0; k < normal.size(); ++k) {
        cloud(k, d) = std::clamp(normal[k], std::min(centre[k] - 1, -2.5), std::max(centre[k] + 1, 2.5));
      }
    }
    clouds.push_back(std::move(cloud));
    shares.push_back(std::max(0.2, std::exp(mode.log_posterior - modes[0].log_posterior)));
  }
  return Proposal::around(clouds, shares).defended();
}

/// The standard error of a weighted mean whose terms, already centred, come from `term`.
template <class Term>
double monte_carlo_error(const Vector& weights, size_t group, const Term& term) {
  double sum = 0;
  for (size_t first = 0; first < weights.size(); first += group) {
    double within = 0;
    for (size_t i = first; i < std::min(first + group, weights.size()); ++i)
      within += weights[i] > 0 ? weights[i] * term(i) : 0;
    sum += square(within);
  }
  return std::sqrt(sum);
}

/// Of one parameter under weighted draws.
struct WeightedQuantiles {
  WeightedQuantiles(const Vector& values, const Vector& weights, size_t group) : distribution(values, weights) {
    for (const size_t k : {0, 1}) {
      ends[k] = distribution.quantile(probabilities[k]);
      probability_errors[k] = monte_carlo_error(
          weights, group, [&](size_t i) { return (values[i] <= ends[k] ? 1 : 0) - probabilities[k]; });
    }
  }

  /// The Monte Carlo error of an end. The density there comes from a window of at least `least_reach` in probability.
  double error(size_t k, double least_reach, Transform scale = Transform::none) const {
    const double reach = std::max(probability_errors[k], least_reach);
    return reach > 0
               ? gap(probabilities[k] - reach, probabilities[k] + reach, scale) / 2 * (probability_errors[k] / reach)
               : 0;
  }

  /// The larger of those over the interval's length, on the parameter's own scale.
  double relative_error(Item item) const {
    const double larger = std::max(error(0, steady_reach, item->transform), error(1, steady_reach, item->transform));
    return larger > 0 ? larger / gap(probabilities[0], probabilities[1], item->transform) : 0;
  }

  double gap(double from, double to, Transform scale) const {
    const Interval values{distribution.quantile(from), distribution.quantile(to)};
    return scale == Transform::log ? std::log(values.upper / values.lower) : values.upper - values.lower;
  }

  static constexpr std::array probabilities = {interval_tail, 1 - interval_tail};
  WeightedDistribution distribution;
  std::array<double, 2> ends{};
  std::array<double, 2> probability_errors{};
};

struct Statistics {
  std::array<double, 2> ends;
  double mean;
  double median;
  double sd;
  std::array<double, 2> end_errors;  ///< These three are Monte Carlo errors.
  double mean_error;
  double relative_error;

  auto members() { return std::tie(ends, mean, median, sd, end_errors, mean_error, relative_error); }
};

Statistics statistics_of(const ParameterFit& fit, Item item, size_t group, double least_reach) {
  const Vector& weights = fit.posterior.weights;
  const Vector values = fit.values(item);
  const WeightedQuantiles quantiles(values, weights, group);
  const double mean = dot(values, weights);
  double variance = 0;
  for (size_t i = 0; i < values.size(); ++i) variance += weights[i] * square(values[i] - mean);
  return {quantiles.ends,
          mean,
          quantiles.distribution.quantile(0.5),
          std::sqrt(variance),
          {quantiles.error(0, least_reach), quantiles.error(1, least_reach)},
          monte_carlo_error(weights, group, [&](size_t i) { return values[i] - mean; }),
          quantiles.relative_error(item)};
}

void summarise(const Team& team, BayesFit& result, const CovarianceModel& model, size_t group, double least_reach) {
  std::vector<Item> items = model.items();
  std::erase_if(items, [&model](Item item) { return model.fixed_value(item).has_value(); });
  const std::vector<Statistics> all =
      team.gather({"summarising the draws", items.size(), checksum(bytes_of<double>(result.fit.posterior.weights))},
                  [&](size_t task) { return std::vector{statistics_of(result.fit, items[task], group, least_reach)}; });
  for (size_t k = 0; k < items.size(); ++k) {
    const auto& [ends, mean, median, sd, end_errors, mean_error, relative_error] = all[k];
    result.fit.intervals[items[k]] = {ends[0], ends[1]};
    result.summaries[items[k]] = {{mean, mean_error}, median, sd, {end_errors[0], end_errors[1]}, {}};
    if (items[k]->is_stated()) result.interval_error = std::fmax(result.interval_error, relative_error);
  }
}

/// Exact for items that depend on one coordinate, and from draws for the others.
void add_gaussian_intervals(BayesFit& result, const Mode& mode, const Prior& prior, const Seed& seed) {
  const Matrix theta = gaussian_draws(mode, 2000, seed);
  std::vector<Parameters> draws;
  draws.reserve(theta.columns());
  for (size_t d = 0; d < theta.columns(); ++d) draws.push_back(prior.parameters(theta.column(d)));
  for (auto& [item, summary] : result.summaries) {
    std::vector<Interval> along;
    for (size_t k = 0; k < prior.size(); ++k) {
      const auto at = [&, wanted = item](double z) {
        Vector x = mode.theta;
        x[k] += z * std::sqrt(mode.covariance(k, k));
        return result.fit.value(prior.parameters(x), wanted);
      };
      const double low = at(-interval_z);
      const double high = at(interval_z);
      if (low != high || low != at(0)) along.push_back({std::min(low, high), std::max(low, high)});
    }
    if (along.size() == 1) {
      summary.gaussian = along[0];
      continue;
    }
    Vector values;
    for (const Parameters& draw : draws) values.push_back(result.fit.value(draw, item));
    summary.gaussian = {quantile(values, interval_tail), quantile(values, 1 - interval_tail)};
  }
}

void add_evidence(BayesFit& result, const ImportanceDraws& draws, const Mode& mode, const Prior& prior) {
  const Vector ratios = draws.log_ratios();
  const Vector raw = normalised_weights(ratios);
  const double count = real(draws.size());
  const double error =
      monte_carlo_error(Vector(draws.size(), 1), draws.group, [&](size_t i) { return raw[i] - 1 / count; });
  result.log_evidence = {log_sum_exp(ratios) - std::log(count), error};
  if (mode.peaked) {
    const Proposal gaussian = mode.gaussian();
    result.kl_divergence = -result.log_evidence.value;
    for (size_t i = 0; i < draws.size(); ++i) {
      const double weight = result.fit.posterior.weights[i];
      const std::span<const double> theta = draws.theta.column(i);
      if (weight < 1e-12) continue;
      result.kl_divergence +=
          weight * (draws.log_likelihood[i] + prior.log_density(theta) - gaussian.log_density(theta));
    }
  }
  if (!prior.proper()) result.log_evidence = {};
}

/// Of the fields that are radial, with an ellipse.
double mean_complexity(const WeightedDraws& posterior) {
  double sum = 0;
  for (size_t i = 0; i < posterior.draws.size(); ++i) {
    const Parameters& draw = posterior.draws[i];
    for (size_t f = 0; f < draw.field_count(); ++f) {
      const RadialCovariance* radial = draw.covariance(f).radial();
      if (radial == nullptr || radial->metric().axes() != Axes::ellipse) continue;
      const Ellipse ellipse = Metric::ellipse(draw.field(f));
      const double kappa = draw.covariance(f).range_factor(draw.field(f)) / ellipse.range;
      sum += posterior.weights[i] * kappa * anisotropy_complexity(ellipse.log_ratio());
    }
  }
  return sum;
}

void set_posterior(ParameterFit& fit, const Prior& prior, const Matrix& theta, Vector weights) {
  fit.posterior = {{}, std::move(weights)};
  fit.posterior.draws.reserve(theta.columns());
  // A draw with no weight may hold overflowed values, which would poison weighted sums.
  for (size_t i = 0; i < theta.columns(); ++i) {
    fit.posterior.draws.push_back(fit.posterior.weights[i] > 0 ? prior.parameters(theta.column(i)) : fit.estimate);
  }
}

/// By what factor the draws must grow, for their effective size and then, up to the usual number, for the intervals of
/// the estimated parameters.
double shortfall_of(const ImportanceDraws& draws, const ParameterFit& at_mode, const CovarianceModel& model,
                    const Prior& prior, double wanted_size) {
  Weights weights = weigh(draws, true);
  if (weights.effective_size < wanted_size) return wanted_size / weights.effective_size;
  if (draws.size() >= usual_samples) return 1;
  ParameterFit fit = at_mode;
  set_posterior(fit, prior, draws.theta, std::move(weights.weights));
  double error = 0;
  for (const Item item : model.estimated())
    error =
        std::max(error, WeightedQuantiles(fit.values(item), fit.posterior.weights, draws.group).relative_error(item));
  return square(error / wanted_interval_error);
}

}  // namespace

double expected_likelihoods(const BayesOptions& options, size_t parameters, double likelihood_seconds,
                            bool has_sketch) {
  if (options.sampler == Sampler::gaussian) return 0;
  if (draws_by_need(options, likelihood_seconds)) {
    const double draws = wanted_effective_size(likelihood_seconds) * (1.5 + 0.2 * real(parameters));
    return has_sketch ? real(Emulator::evaluations(parameters)) + relative_cost_of_sketch * draws : draws;
  }
  return (options.sampler == Sampler::adaptive ? 1.5 : 1) * real(options.samples.value_or(usual_samples));
}

BayesFit fit_bayes(const Team& team, const Marginal& marginal, const CovarianceModel& model, const Prior& prior,
                   const BayesOptions& options, double likelihood_seconds, const Seed& seed, bool checks_prior) {
  const bool by_need = draws_by_need(options, likelihood_seconds);
  const size_t samples = options.samples.value_or(usual_samples);
  const Solver* solver = marginal.common_solver();
  const std::unique_ptr<Backend> exact = make_exact_backend();
  const std::unique_ptr<Marginal> stand_in =
      by_need && solver != nullptr && solver->has_exact_stand_in() ? marginal.on(*exact) : nullptr;
  const std::vector<Mode> modes = find_modes(team, marginal, model, prior, stand_in.get());
  const Mode& mode = modes[0];
  BayesFit result;
  result.fit = ParameterFit::at(prior.parameters(mode.theta), mode.log_posterior - prior.log_density(mode.theta));
  ParameterFit& fit = result.fit;
  if (!mode.converged) {
    const Warning warning{
        Doubt::not_converged,
        "the search for the posterior mode did not converge: prefer the posterior median to the estimate"};
    fit.warnings.push_back(warning);
  }
  marginal.restart_at(fit.estimate, Criterion::reml);

  size_t group = 1;
  if (options.sampler == Sampler::gaussian) {
    set_posterior(fit, prior, gaussian_draws(mode, samples, seed), Vector(samples, 1 / real(samples)));
    result.effective_size = real(samples);
  } else {
    const bool adaptive = options.sampler == Sampler::adaptive;
    if (solver != nullptr && prior.correlation_size() > 0 && prior.correlation_size() < prior.size())
      group = options.draws_per_factorisation.value_or(
          adaptive && marginal.shares_factorisations() ? by_need ? spared_group : usual_group : 1);
    const ImportanceSampler rough(team, stand_in ? *stand_in : marginal, prior, mode, seed);
    const bool mixed = by_need && !stand_in && MixedCoordinates::suit(prior, modes);
    SamplingPlan plan{mixed ? DrawnIn::mixed : DrawnIn::normal, group, samples, nullptr, stand_in ? &rough : nullptr};
    if (by_need)
      plan.shortfall = [&](const ImportanceDraws& so_far) {
        return shortfall_of(so_far, fit, model, prior, wanted_effective_size(likelihood_seconds));
      };
    const auto sample = [&](const Emulator* emulator) {
      const ImportanceSampler sampler(team, marginal, prior, mode, seed, emulator);
      if (!adaptive) return sampler.draw(mode.gaussian(), DrawnIn::theta, samples, group, 0);
      SamplingPlan own = plan;
      if (emulator != nullptr) own.group = options.draws_per_factorisation.value_or(1);
      return sample_adaptively(
          sampler, mixed ? MixedCoordinates(prior, mode).first_proposal() : first_proposal(modes, prior, seed), own);
    };
    ImportanceDraws draws;
    if (Sketch sketch = by_need ? marginal.sketch(fit.estimate) : nullptr) {
      Emulator emulator(team, marginal, std::move(sketch), prior, mode, seed);
      if (emulator.is_promising()) result.emulator_error = emulator.confirm(draws = sample(&emulator));
    }
    if (!result.emulator_error) draws = sample(nullptr);
    group = draws.group;
    Weights weights = weigh(draws, options.sampler != Sampler::paper_unsmoothed);
    result.pareto_k = weights.pareto_k;
    result.effective_size = weights.effective_size;
    set_posterior(fit, prior, draws.theta, std::move(weights.weights));
    add_evidence(result, draws, mode, prior);
    result.singular_draws = std::ranges::count_if(draws.log_likelihood, [](double x) { return std::isnan(x); });
  }
  summarise(team, result, model, group, by_need ? steady_reach : 0);
  if (mode.peaked) add_gaussian_intervals(result, mode, prior, seed);
  if (mode.peaked && options.sampler == Sampler::gaussian) {
    for (const auto& [item, summary] : result.summaries) fit.intervals[item] = summary.gaussian;
  }
  result.mean_complexity = mean_complexity(fit.posterior);
  result.peaked = mode.peaked;
  if (checks_prior)
    result.prior_sensitivity = measure_prior_sensitivity(team, stand_in ? *stand_in : marginal, model, prior, mode);
  return result;
}

}  // namespace whittle
