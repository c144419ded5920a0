#include "prediction/leave_one_out.hpp"

#include <algorithm>

#include "inference/few_draws.hpp"
#include "inference/psis.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t values_per_scoring_task = 20'000;
constexpr size_t least_draws_for_tail = 100;
constexpr size_t emulated_draws = 400;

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

/// One row's held-out errors and variances under some draws, with the draws' weights.
struct HeldOut {
  Vector errors;
  Vector variances;
  Smoothed smoothed = {};

  /// Leaves no weights if no draw can predict the row.
  void weigh(Vector log_ratios, Reweighting reweighting) {
    for (size_t d = 0; d < log_ratios.size(); ++d) {
      if (!(variances[d] > 0) || !std::isfinite(errors[d])) {
        log_ratios[d] = -infinity;
      } else if (reweighting == Reweighting::without_row) {
        log_ratios[d] += (square(errors[d]) / variances[d] + std::log(variances[d])) / 2;
      }
    }
    smoothed = {{}, not_a_number};
    if (std::ranges::none_of(log_ratios, [](double x) { return std::isfinite(x); })) return;
    const bool smooth = reweighting == Reweighting::without_row && log_ratios.size() >= least_draws_for_tail;
    smoothed = smooth ? pareto_smooth(log_ratios) : Smoothed{normalised_weights(log_ratios), not_a_number};
    for (size_t d = 0; d < log_ratios.size(); ++d) {
      if (!std::isfinite(log_ratios[d])) smoothed.weights[d] = 0;
    }
  }
};

Vector logs_of(Vector values) {
  for (double& x : values) x = std::log(x);
  return values;
}

class RowScorer {
 public:
  RowScorer(const Problem& problem, const WeightedDraws& posterior, const WeightedDraws& all, Reweighting reweighting)
      : problem_(problem),
        reweighting_(reweighting),
        log_weights_(logs_of(posterior.weights)),
        effective_size_(effective_size(posterior.weights)) {
    if (reweighting == Reweighting::none || posterior.draws.size() >= least_draws_for_tail) return;
    const WeightedDraws more = all.thinned(emulated_draws);
    if (more.draws.size() < least_draws_for_tail) return;
    emulator_ = linear_emulator(posterior, more.draws);
    emulated_log_weights_ = logs_of(more.weights);
  }

  size_t values_per_row() const { return log_weights_.size() + emulator_.rows() / 2; }

  /// The row's scores, then its Pareto k.
  Vector score(const Vector& values, size_t row) const {
    HeldOut own;
    for (size_t at = 2 * row; at < values.size(); at += 2 * problem_.sample().rows()) {
      own.errors.push_back(values[at]);
      own.variances.push_back(values[at + 1]);
    }
    own.smoothed.pareto_k = not_a_number;
    if (!problem_.regression().rests_on(row)) own.weigh(log_weights_, reweighting_);
    if (!emulator_.empty() && !own.smoothed.weights.empty()) emulate(own);
    Mixture mixture;
    const double observed = problem_.sample().response[row];
    for (size_t d = 0; d < own.smoothed.weights.size(); ++d)
      mixture.add(own.smoothed.weights[d], observed - own.errors[d], own.variances[d]);
    Vector result;
    append(result, mixture.score(observed));
    result.push_back(own.smoothed.pareto_k);
    return result;
  }

 private:
  void emulate(HeldOut& few) const {
    const Matrix extended = multiply(emulator_, Matrix::from_columns({few.errors, logs_of(few.variances)}));
    HeldOut many;
    append(many.errors, extended.column(0));
    for (const double x : extended.column(1)) many.variances.push_back(std::exp(x));
    many.weigh(emulated_log_weights_, reweighting_);
    few.smoothed.pareto_k = many.smoothed.pareto_k;
    if (!many.smoothed.weights.empty() && effective_size(few.smoothed.weights) < effective_size_ / 2)
      few = std::move(many);
  }

  const Problem& problem_;
  Reweighting reweighting_;
  Vector log_weights_;
  double effective_size_;
  Matrix emulator_;
  Vector emulated_log_weights_;
};

}  // namespace

Validation leave_one_out(const Team& team, const Problem& problem, const WeightedDraws& posterior,
                         const WeightedDraws& all, Reweighting reweighting) {
  const size_t rows = problem.sample().rows();
  const std::uint32_t source = fingerprint(posterior.draws);
  problem.share_sums(team, posterior.draws);
  const std::vector<Draws> tasks = problem.tasks(posterior.draws);
  const Vector values = team.gather({"leaving one out", tasks.size(), source},
                                    [&](size_t task) { return held_out(problem, tasks[task]); });

  const RowScorer scorer(problem, posterior, all, reweighting);
  const size_t chunk = ceil_divide(values_per_scoring_task, scorer.values_per_row() + 20);
  const Vector scored = team.gather({"scoring", ceil_divide(rows, chunk), source}, [&](size_t task) {
    Vector packed;
    for (size_t i = task * chunk; i < std::min(rows, (task + 1) * chunk); ++i) append(packed, scorer.score(values, i));
    return packed;
  });

  Validation result{ScoreTable(rows), {}, {}};
  size_t unscored = 0;
  size_t heavy = 0;
  for (size_t i = 0; i < rows; ++i) {
    const std::span<const double> row = std::span(scored).subspan(i * (score_names.size() + 1), score_names.size() + 1);
    result.scores.set(i, row);
    if (reweighting == Reweighting::without_row && posterior.draws.size() > 1) result.pareto_k.push_back(row.back());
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
