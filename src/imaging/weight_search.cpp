#include "imaging/weight_search.hpp"

#include <algorithm>
#include <map>

#include "imaging/image_statistics.hpp"
#include "imaging/prior_fit.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

// Trials lie on a ladder of log relative weights. Every fourth rung is tried first, then those around the best.
constexpr int last_rung = 24;
constexpr int coarse_step = 4;
constexpr std::array fine_steps = {-2, -1, 1, 2};
/// Scores closer than this, relatively, differ by the solver's error.
constexpr double least_difference = 1e-6;
/// The trace's relative error falls with the number of random signs in all.
constexpr size_t signs_wanted = 6000;
constexpr size_t most_probes = 16;

struct Ladder {
  double unit = 0;   ///< The noise at a relative weight of 1.
  double floor = 0;  ///< The least usable noise.
  std::map<int, double> scores = {};

  double noise(double rung) const {
    const double span = greatest_relative_weight / least_relative_weight;
    return std::max(floor, unit * least_relative_weight * std::pow(span, rung / last_rung));
  }
  int best() const {
    return std::ranges::min_element(scores, {}, [](const auto& trial) { return trial.second; })->first;
  }
};

Ladder ladder_for(const WeightProblem& problem, const ImageModel& model) {
  Ladder ladder;
  for (const RegionPrior& prior : problem.priors) {
    const LagTable table =
        Plane(prior.shape.reach(), problem.band.blur, model.map.discretisation.differences).blurred(prior.shape);
    ladder.unit += prior.scale * table.semivariance() / real(problem.priors.size());
    ladder.floor = std::max(ladder.floor, prior.scale * usable_weight(0, table));
  }
  return ladder;
}

/// Infinite where the solver fails, so that such a weight is never chosen.
double score(const WeightProblem& problem, double noise, const ImageModel& model) {
  RegionPriors priors = problem.priors;
  for (RegionPrior& prior : priors) prior.noise = noise;
  MapSystem system(problem.band, priors, model.map);
  if (model.weight_rule == WeightRule::gcv) {
    const size_t probes = std::min(most_probes, ceil_divide(signs_wanted, system.size()));
    const CrossValidation result = generalised_cross_validation(system, probes, problem.probes);
    return result.converged ? result.score : infinity;
  }
  const IterativeSolution dual = system.solve(system.centred_data());
  const Raster estimate = system.estimate(dual.x);
  const double correlation = image_errors({&estimate, 1}, {&problem.truth, 1}).correlation;
  return dual.converged && std::isfinite(correlation) ? 1 - correlation : infinity;
}

WeightChoice conclude(const Ladder& ladder) {
  const auto best = ladder.scores.find(ladder.best());
  if (std::isinf(best->second)) {
    fail<NumericalError>("no trial weight could be scored: raise solver.max_iterations");
  }
  const auto alike = [&](const auto& trial) { return trial.second <= best->second * (1 + least_difference); };
  if (std::ranges::all_of(ladder.scores, alike)) return {ladder.noise(0), true, false};
  if ((best != ladder.scores.begin() && std::isinf(std::prev(best)->second)) ||
      (std::next(best) != ladder.scores.end() && std::isinf(std::next(best)->second)))
    return {ladder.noise(best->first), false, false, true};
  if (best->first == 0 || best->first == last_rung) return {ladder.noise(best->first), false, best->first > 0};
  const double left = std::prev(best)->first - best->first;
  const double right = std::next(best)->first - best->first;
  const double left_slope = (std::prev(best)->second - best->second) / left;
  const double right_slope = (std::next(best)->second - best->second) / right;
  const double vertex = (right_slope * left - left_slope * right) / (2 * (right_slope - left_slope));
  return {ladder.noise(best->first + (std::isfinite(vertex) ? vertex : 0)), false, false};
}

}  // namespace

CrossValidation generalised_cross_validation(MapSystem& system, size_t probes, Random random) {
  // The residual is N S^-1 b, so the matrix whose trace is wanted is N S^-1.
  const IterativeSolution dual = system.solve(system.centred_data());
  const Vector residual = scaled_by(dual.x, system.noise());
  bool converged = dual.converged;
  double trace = 0;
  Vector signs(system.size());
  for (size_t p = 0; p < probes && converged; ++p) {
    for (double& sign : signs) sign = random.uniform() < 0.5 ? -1 : 1;
    const IterativeSolution probed = system.solve(signs);
    converged = probed.converged;
    trace += dot(signs, scaled_by(probed.x, system.noise())) / real(probes);
  }
  return {real(system.size()) * dot(residual, residual) / square(trace), converged};
}

std::vector<WeightChoice> choose_weights(const Team& team, const std::vector<WeightProblem>& problems,
                                         const ImageModel& model) {
  std::vector<Ladder> ladders;
  std::vector<std::pair<size_t, int>> trials;
  const auto run_trials = [&] {
    const auto work = [&](size_t task) {
      const auto [p, rung] = trials[task];
      return Vector{score(problems[p], ladders[p].noise(rung), model)};
    };
    team.run({"trying weights", trials.size()}, work, [&](size_t task, std::span<const double> result) {
      ladders[trials[task].first].scores[trials[task].second] = result[0];
    });
    trials.clear();
  };
  for (size_t p = 0; p < problems.size(); ++p) {
    ladders.push_back(ladder_for(problems[p], model));
    for (int rung = 0; rung <= last_rung; rung += coarse_step) trials.emplace_back(p, rung);
  }
  run_trials();
  for (size_t p = 0; p < problems.size(); ++p) {
    for (const int step : fine_steps) {
      const int rung = ladders[p].best() + step;
      if (rung >= 0 && rung <= last_rung) trials.emplace_back(p, rung);
    }
  }
  run_trials();
  std::vector<WeightChoice> choices(ladders.size());
  std::ranges::transform(ladders, choices.begin(), conclude);
  return choices;
}

}  // namespace whittle
