#include "inference/mode.hpp"

#include <algorithm>

#include "inference/likelihood_search.hpp"
#include "inference/starts.hpp"
#include "numerics/error.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

constexpr std::string_view finding_mode = "finding the mode";
constexpr size_t mode_candidates = 32;
constexpr size_t mode_searches = 3;
constexpr size_t most_anchorings = 3;
/// A lower mode than this has no mass worth a proposal component.
constexpr double negligible_posterior_drop = 8;
/// No direction of the Gaussian approximation gets a larger sd than 5.
constexpr double least_posterior_curvature = 0.04;
/// As a share of the fields' sd. The likelihood may peak at no noise, which a posterior in its logarithm never does.
constexpr double least_starting_noise = 0.03;

BatchFunction negative_log_posterior(const Team& team, const Problem& problem, const Prior& prior) {
  return [&team, &problem, &prior](const std::vector<Vector>& points) {
    std::vector<Parameters> draws(points.size());
    std::transform(points.begin(), points.end(), draws.begin(),
                   [&prior](const Vector& x) { return prior.parameters(x); });
    const std::vector<Likelihood> likelihoods = problem.likelihoods(team, finding_mode, draws, Criterion::reml);
    Vector values(points.size());
    for (size_t k = 0; k < points.size(); ++k) values[k] = -likelihoods[k].value() - prior.log_density(points[k]);
    return values;
  };
}

void add_prior_slope(const Prior& prior, const Vector& theta, Slope& total) {
  const Stencil stencil(theta, prior.box(), 1e-4, Curvature::accurate);
  Vector values;
  for (const Vector& point : stencil.points()) values.push_back(-prior.log_density(point));
  const Slope own = stencil.slope(-prior.log_density(theta), values);
  for (size_t k = 0; k < theta.size(); ++k) total.gradient[k] += own.gradient[k];
  for (size_t k = 0; k < own.hessian.values().size(); ++k) total.hessian.values()[k] += own.hessian.values()[k];
}

std::vector<Minimum> descend(const Team& team, const Problem& problem, const Prior& prior,
                             const std::vector<Vector>& starts, double tolerance) {
  if (problem.laplace() == nullptr && !problem.solver().has_derivatives())
    return minimise({negative_log_posterior(team, problem, prior)}, starts, prior.box(), {.tolerance = tolerance});
  const Chart chart{prior.box(), [&prior](std::span<const double> theta) { return prior.parameters(theta); }};
  const CostSurface surface(team, problem, Criterion::reml, chart, finding_mode);
  const Objective likelihood = surface.objective(starts.size());
  const auto values = [&](const std::vector<Vector>& points) {
    Vector found = likelihood.values(points);
    for (size_t k = 0; k < points.size(); ++k) found[k] -= prior.log_density(points[k]);
    return found;
  };
  const auto rises = [&](const Vector& centre, const std::vector<Vector>& near) {
    Vector found = likelihood.rises(centre, near);
    for (size_t k = 0; k < near.size(); ++k) found[k] -= prior.log_density(near[k]) - prior.log_density(centre);
    return found;
  };
  if (likelihood.rises)
    return minimise({values, nullptr, rises}, starts, prior.box(), {.tolerance = std::max(tolerance, 1e-5)});
  const auto slopes = [&](const std::vector<Vector>& points) {
    std::vector<Slope> found = likelihood.slopes(points);
    for (size_t k = 0; k < points.size(); ++k) add_prior_slope(prior, points[k], found[k]);
    return found;
  };
  return minimise({values, slopes}, starts, prior.box(), {.tolerance = tolerance});
}

std::vector<Vector> places_of(const std::vector<Minimum>& minima) {
  std::vector<Vector> points;
  for (const Minimum& minimum : minima) {
    if (minimum.value <= minima[0].value + negligible_posterior_drop) points.push_back(minimum.x);
  }
  return points;
}

std::vector<Vector> screened_starts(const Team& team, const Problem& problem, const CovarianceModel& model,
                                    const Prior& prior) {
  std::vector<Vector> points;
  for (const Parameters& start : candidate_starts(model, problem, mode_candidates - 1)) {
    points.push_back(prior.box().clamp(prior.theta(start)));
  }
  prior.from_normal(Vector(prior.size()), points.emplace_back(prior.size()));
  return best_starts(points, negative_log_posterior(team, problem, prior)(points), mode_searches, 1);
}

/// With many rows the prior hardly moves the maximum, so the early steps are those of a search by REML.
std::vector<Vector> starts_from_sketch(const Team& team, const Problem& problem, const CovarianceModel& model,
                                       const Prior& prior) {
  const Item noise = model.layout().item(names::noise_sd);
  const MaximumSearch search(team, problem, model, Criterion::reml);
  std::vector<Vector> points;
  for (Parameters start : search.starts(2 * mode_searches)) {
    if (SearchSpace(model, scale_of(problem, model)).has_scale())
      start = start.scaled(
          std::exp(problem.likelihoods(team, finding_mode, {&start, 1}, Criterion::reml)[0].best_log_scale()));
    start.set(noise, std::max(start[noise], least_starting_noise * std::sqrt(start.field_variance())));
    points.push_back(prior.box().clamp(prior.theta(start)));
  }
  return points;
}

std::vector<Vector> starts_for(const Team& team, const Problem& problem, const CovarianceModel& model,
                               const Prior& prior) {
  LocalApproximation* local = problem.local();
  if (problem.laplace() != nullptr) return starts_from_sketch(team, problem, model, prior);
  if (problem.sample().rows() <= max_rows_without_pilot) {
    if (local != nullptr) local->follow(neutral_start(model, problem));
    return screened_starts(team, problem, model, prior);
  }
  if (local != nullptr) return starts_from_sketch(team, problem, model, prior);
  const Pilot pilot(problem, model);
  std::vector<Vector> points;
  for (const Minimum& minimum :
       descend(team, pilot.problem(), prior, screened_starts(team, pilot.problem(), model, prior), 0.01))
    points.push_back(minimum.x);
  if (points.empty()) return points;
  for (const Parameters& variant : nested_variants(model, problem, prior.parameters(points[0])))
    points.push_back(prior.box().clamp(prior.theta(variant)));
  return best_starts(points, negative_log_posterior(team, problem, prior)(points), 2, 1);
}

}  // namespace

std::vector<Mode> find_modes(const Team& team, const Problem& problem, const CovarianceModel& model, const Prior& prior,
                             const Problem* stand_in) {
  const BatchFunction objective = negative_log_posterior(team, problem, prior);
  LocalApproximation* local = problem.local();
  std::vector<Vector> starts;
  if (stand_in != nullptr)
    starts = places_of(descend(team, *stand_in, prior, starts_for(team, *stand_in, model, prior), 1e-3));
  if (starts.empty()) starts = starts_for(team, problem, model, prior);
  // Without fresh curvatures, the last step by gradients gains fewer digits than that by differences.
  const bool polishes = problem.laplace() == nullptr && problem.solver().has_derivatives() &&
                        problem.sample().rows() <= max_rows_without_pilot;
  const double tolerance = local != nullptr ? 1e-3 : polishes ? 1e-9 : 1e-6;
  std::vector<Minimum> minima;
  // A local approximation follows the mode until its neighbours have settled, and then stays as it is for sampling.
  for (size_t round = 0; round < most_anchorings && !starts.empty(); ++round) {
    const bool moved = local != nullptr && local->follow(prior.parameters(starts[0]));
    if (round > 0 && !moved) break;
    minima = descend(team, problem, prior, starts, tolerance);
    starts = places_of(minima);
  }
  if (minima.empty()) problem.fail_to_evaluate("at every starting value");
  std::vector<Mode> modes;
  for (const Minimum& minimum : minima) {
    if (minimum.value > minima[0].value + negligible_posterior_drop) break;
    const Stencil stencil(minimum.x, prior.box(), 5e-3, Curvature::accurate);
    Spectrum spectrum(stencil.slope(minimum.value, objective(stencil.points())).hessian);
    bool peaked = spectrum.values[0] > least_posterior_curvature;
    for (size_t k = 0; k < prior.size(); ++k) {
      peaked = peaked && minimum.x[k] > prior.box().lower[k] && minimum.x[k] < prior.box().upper[k];
      spectrum.values[k] = std::max(std::abs(spectrum.values[k]), least_posterior_curvature);
    }
    modes.push_back({minimum.x, -minimum.value, minimum.converged, peaked, spectrum.inverse()});
  }
  return modes;
}

}  // namespace whittle
