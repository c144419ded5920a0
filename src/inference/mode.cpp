#include "inference/mode.hpp"

#include <algorithm>

#include "inference/starts.hpp"
#include "numerics/error.hpp"
#include "numerics/minimise.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

constexpr size_t candidates = 32;
constexpr size_t searches = 3;
constexpr size_t most_anchorings = 3;
/// A lower mode than this has no mass worth a proposal component.
constexpr double negligible_drop = 8;
/// No direction of the Gaussian approximation gets a larger sd than 5.
constexpr double least_curvature = 0.04;

BatchFunction negative_log_posterior(const Team& team, const Problem& problem, const Prior& prior) {
  return [&team, &problem, &prior](const std::vector<Vector>& points) {
    std::vector<Parameters> draws(points.size());
    std::transform(points.begin(), points.end(), draws.begin(),
                   [&prior](const Vector& x) { return prior.parameters(x); });
    const std::vector<Likelihood> likelihoods = problem.likelihoods(team, "finding the mode", draws, Criterion::reml);
    Vector values(points.size());
    for (size_t k = 0; k < points.size(); ++k) values[k] = -likelihoods[k].value() - prior.log_density(points[k]);
    return values;
  };
}

std::vector<Vector> screened_starts(const Team& team, const Problem& problem, const CovarianceModel& model,
                                    const Prior& prior) {
  std::vector<Vector> points;
  for (const Parameters& start : candidate_starts(model, problem, candidates - 1)) {
    points.push_back(prior.box().clamp(prior.theta(start)));
  }
  prior.from_normal(Vector(prior.size()), points.emplace_back(prior.size()));
  return best_starts(points, negative_log_posterior(team, problem, prior)(points), searches, 1);
}

std::vector<Vector> starts_for(const Team& team, const Problem& problem, const CovarianceModel& model,
                               const Prior& prior) {
  if (problem.sample().rows() <= max_rows_without_pilot) return screened_starts(team, problem, model, prior);
  const Pilot pilot(problem, model);
  std::vector<Vector> points;
  for (const Minimum& minimum :
       minimise({negative_log_posterior(team, pilot.problem(), prior)},
                screened_starts(team, pilot.problem(), model, prior), prior.box(), {.tolerance = 0.01})) {
    points.push_back(minimum.x);
  }
  if (points.empty()) return points;
  for (const Parameters& variant : nested_variants(model, problem, prior.parameters(points[0])))
    points.push_back(prior.box().clamp(prior.theta(variant)));
  return best_starts(points, negative_log_posterior(team, problem, prior)(points), 2, 1);
}

}  // namespace

std::vector<Mode> find_modes(const Team& team, const Problem& problem, const CovarianceModel& model,
                             const Prior& prior) {
  const BatchFunction objective = negative_log_posterior(team, problem, prior);
  LocalApproximation* local = problem.solver().local();
  if (local != nullptr) local->follow(neutral_start(model, problem));
  std::vector<Vector> starts = starts_for(team, problem, model, prior);
  std::vector<Minimum> minima;
  // A local approximation follows the mode until its neighbours have settled, and then stays as it is for sampling.
  for (size_t round = 0; round < most_anchorings && !starts.empty(); ++round) {
    const bool moved = local != nullptr && local->follow(prior.parameters(starts[0]));
    if (round > 0 && !moved) break;
    minima = minimise({objective}, starts, prior.box(), {.tolerance = 1e-6});
    starts.clear();
    for (const Minimum& minimum : minima) starts.push_back(minimum.x);
  }
  if (minima.empty()) {
    fail<NumericalError>(
        "the covariance is singular at every starting value: allow some noise, or lower the smoothness");
  }
  std::vector<Mode> modes;
  for (const Minimum& minimum : minima) {
    if (minimum.value > minima[0].value + negligible_drop) break;
    const Stencil stencil(minimum.x, prior.box(), 5e-3, Curvature::accurate);
    Spectrum spectrum(stencil.slope(minimum.value, objective(stencil.points())).hessian);
    bool peaked = spectrum.values[0] > least_curvature;
    for (size_t k = 0; k < prior.size(); ++k) {
      peaked = peaked && minimum.x[k] > prior.box().lower[k] && minimum.x[k] < prior.box().upper[k];
      spectrum.values[k] = std::max(std::abs(spectrum.values[k]), least_curvature);
    }
    modes.push_back({minimum.x, -minimum.value, minimum.converged, peaked, spectrum.inverse()});
  }
  return modes;
}

}  // namespace whittle
