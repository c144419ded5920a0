#include "inference/bayes.hpp"

#include <algorithm>
#include <numeric>

#include "field/radial_covariance.hpp"
#include "inference/importance.hpp"
#include "inference/mode.hpp"
#include "numerics/checksum.hpp"

namespace whittle {
namespace {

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
  return Proposal::around(clouds, shares);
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

/// The interval's ends, the mean, the median, the sd, and the Monte Carlo errors of the first three.
Vector statistics_of(const ParameterFit& fit, Item item, size_t group) {
  const Vector& weights = fit.posterior.weights;
  const Vector values = fit.values(item);
  const WeightedDistribution distribution(values, weights);
  const Interval interval{distribution.quantile(interval_tail), distribution.quantile(1 - interval_tail)};
  const auto end_error = [&](double end, double probability) {
    const double error =
        monte_carlo_error(weights, group, [&](size_t i) { return (values[i] <= end ? 1 : 0) - probability; });
    return (distribution.quantile(probability + error) - distribution.quantile(probability - error)) / 2;
  };
  const double mean = dot(values, weights);
  double variance = 0;
  for (size_t i = 0; i < values.size(); ++i) variance += weights[i] * square(values[i] - mean);
  return {interval.lower,
          interval.upper,
          mean,
          distribution.quantile(0.5),
          std::sqrt(variance),
          end_error(interval.lower, interval_tail),
          end_error(interval.upper, 1 - interval_tail),
          monte_carlo_error(weights, group, [&](size_t i) { return values[i] - mean; })};
}

void summarise(const Team& team, BayesFit& result, const CovarianceModel& model, size_t group) {
  std::vector<Item> items = model.items();
  std::erase_if(items, [&model](Item item) { return model.fixed_value(item).has_value(); });
  team.run(
      {"summarising", items.size(), checksum(bytes_of<double>(result.fit.posterior.weights))},
      [&](size_t task) { return statistics_of(result.fit, items[task], group); },
      [&](size_t task, std::span<const double> found) {
        result.fit.intervals[items[task]] = {found[0], found[1]};
        result.summaries[items[task]] = {{found[2], found[7]}, found[3], found[4], {found[5], found[6]}, {}};
      });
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
  result.log_evidence = {
      log_sum_exp(ratios) - std::log(count),
      monte_carlo_error(Vector(draws.size(), 1), draws.group, [&](size_t i) { return raw[i] - 1 / count; })};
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

}  // namespace

BayesFit fit_bayes(const Team& team, const Problem& problem, const CovarianceModel& model, const Prior& prior,
                   const BayesOptions& options, const Seed& seed) {
  const std::vector<Mode> modes = find_modes(team, problem, model, prior);
  const Mode& mode = modes[0];
  BayesFit result;
  result.fit = ParameterFit::at(prior.parameters(mode.theta), mode.log_posterior - prior.log_density(mode.theta));
  ParameterFit& fit = result.fit;
  if (!mode.converged) {
    fit.warnings.push_back(
        {Doubt::not_converged,
         "the search for the posterior mode did not converge: prefer the posterior median to the estimate"});
  }
  size_t group = 1;
  if (options.sampler == Sampler::gaussian) {
    set_posterior(fit, prior, gaussian_draws(mode, options.samples, seed),
                  Vector(options.samples, 1 / real(options.samples)));
    result.effective_size = real(options.samples);
  } else {
    const bool adaptive = options.sampler == Sampler::adaptive;
    const bool can_share = prior.correlation_size() > 0 && prior.correlation_size() < prior.size();
    if (can_share)
      group = options.draws_per_factorisation.value_or(adaptive && problem.solver().shares_factorisations() ? 2 : 1);
    const ImportanceSampler sampler(team, problem, prior, seed);
    const ImportanceDraws draws =
        adaptive ? sampler.adapt_and_draw(first_proposal(modes, prior, seed), options.samples, group)
                 : sampler.draw(mode.gaussian(), DrawnIn::theta, options.samples, group, 0);
    Weights weights = weigh(draws, options.sampler != Sampler::paper_unsmoothed);
    result.pareto_k = weights.pareto_k;
    result.effective_size = weights.effective_size;
    set_posterior(fit, prior, draws.theta, std::move(weights.weights));
    add_evidence(result, draws, mode, prior);
    result.singular_draws = std::ranges::count_if(draws.log_likelihood, [](double x) { return std::isnan(x); });
  }
  summarise(team, result, model, group);
  if (mode.peaked) add_gaussian_intervals(result, mode, prior, seed);
  if (mode.peaked && options.sampler == Sampler::gaussian) {
    for (const auto& [item, summary] : result.summaries) fit.intervals[item] = summary.gaussian;
  }
  result.mean_complexity = mean_complexity(fit.posterior);
  result.peaked = mode.peaked;
  result.normal_mode = prior.to_normal(mode.theta);
  return result;
}

}  // namespace whittle
