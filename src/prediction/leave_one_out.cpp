#include "prediction/leave_one_out.hpp"

#include <algorithm>

#include "inference/psis.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t values_per_scoring_task = 20'000;
constexpr size_t least_draws_for_tail = 100;

/// For each draw, each row's held-out error and variance.
Vector held_out(const Problem& problem, Draws draws) {
  const size_t rows = problem.sample().rows();
  Vector values(2 * rows * draws.size(), not_a_number);
  problem.solver().precision(draws, [&](size_t d, const Sums& sums, const Precision& precision) {
    const std::optional<Gls> gls = problem.regression().gls(sums);
    for (size_t i = 0; gls && i < rows; ++i) {
      const double variance = 1 / (precision.diagonal[i] - gls->trend_variance(precision.solved, i));
      values[2 * (d * rows + i)] = gls->residual(precision.solved, i) * variance;
      values[2 * (d * rows + i) + 1] = variance;
    }
  });
  return values;
}

/// The row's scores, then its Pareto k.
Vector score_row(const Vector& values, size_t row, const Problem& problem, const Vector& log_weights,
                 Reweighting reweighting) {
  const size_t rows = problem.sample().rows();
  const auto error = [&](size_t d) { return values[2 * (d * rows + row)]; };
  const auto variance = [&](size_t d) { return values[2 * (d * rows + row) + 1]; };
  Vector log_ratios = log_weights;
  for (size_t d = 0; d < log_ratios.size(); ++d) {
    if (!(variance(d) > 0) || !std::isfinite(error(d))) {
      log_ratios[d] = -infinity;
    } else if (reweighting == Reweighting::without_row) {
      log_ratios[d] += (square(error(d)) / variance(d) + std::log(variance(d))) / 2;
    }
  }
  Mixture mixture;
  double pareto_k = not_a_number;
  const double observed = problem.sample().response[row];
  if (!problem.regression().rests_on(row) &&
      std::any_of(log_ratios.begin(), log_ratios.end(), [](double x) { return std::isfinite(x); })) {
    const bool smooth = reweighting == Reweighting::without_row && log_ratios.size() >= least_draws_for_tail;
    const Smoothed smoothed =
        smooth ? pareto_smooth(log_ratios) : Smoothed{normalised_weights(log_ratios), not_a_number};
    pareto_k = smoothed.pareto_k;
    for (size_t d = 0; d < log_ratios.size(); ++d) {
      if (std::isfinite(log_ratios[d])) mixture.add(smoothed.weights[d], observed - error(d), variance(d));
    }
  }
  Vector result;
  append(result, mixture.score(observed));
  result.push_back(pareto_k);
  return result;
}

}  // namespace

Validation leave_one_out(const Team& team, const Problem& problem, const WeightedDraws& posterior,
                         Reweighting reweighting) {
  const size_t rows = problem.sample().rows();
  const std::uint32_t source = fingerprint(posterior.draws);
  problem.share_sums(team, posterior.draws);
  const std::vector<Draws> tasks = problem.tasks(posterior.draws);
  const Vector values = team.gather({"leaving one out", tasks.size(), source},
                                    [&](size_t task) { return held_out(problem, tasks[task]); });

  Vector log_weights;
  for (const double weight : posterior.weights) log_weights.push_back(std::log(weight));
  const size_t chunk = ceil_divide(values_per_scoring_task, log_weights.size() + 20);
  const Vector scored = team.gather({"scoring", ceil_divide(rows, chunk), source}, [&](size_t task) {
    Vector packed;
    for (size_t i = task * chunk; i < std::min(rows, (task + 1) * chunk); ++i)
      append(packed, score_row(values, i, problem, log_weights, reweighting));
    return packed;
  });

  Validation result{ScoreTable(rows), {}, {}};
  size_t unscored = 0;
  size_t heavy = 0;
  for (size_t i = 0; i < rows; ++i) {
    const std::span<const double> row = std::span(scored).subspan(i * (score_names.size() + 1), score_names.size() + 1);
    result.scores.set(i, row);
    if (reweighting == Reweighting::without_row && log_weights.size() > 1) result.pareto_k.push_back(row.back());
    unscored += std::isnan(row[0]) ? 1 : 0;
    heavy += row.back() > pareto_k_limit ? 1 : 0;
  }
  if (unscored == rows)
    fail<NumericalError>(
        "the covariance is singular at the fitted parameters: allow some noise, or lower the smoothness");
  if (unscored > 0) {
    result.warnings.push_back(
        {Doubt::validation,
         fmt::format("{} of {} rows cannot be predicted from the others and are left out of the scores. "
                     "Look for factor levels with a single row",
                     unscored, rows)});
  }
  if (heavy > 0) {
    result.warnings.push_back(
        {Doubt::validation,
         fmt::format("leaving out {} of {} rows moves the posterior too far for reweighting (Pareto k above {}), "
                     "so their scores are optimistic. `validate.refit: true` is exact",
                     heavy, rows, pareto_k_limit)});
  }
  return result;
}

}  // namespace whittle
