#include "prediction/row_scorer.hpp"

#include <algorithm>

#include "inference/few_draws.hpp"
#include "inference/psis.hpp"
#include "linalg/dense.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t emulated_draws = 300;

Vector logs_of(Vector values) {
  for (double& x : values) x = std::log(x);
  return values;
}

/// No weights if no draw can predict the row.
Smoothed reweighted(const HeldOut& row, Vector log_ratios, Reweighting reweighting) {
  for (size_t d = 0; d < log_ratios.size(); ++d) {
    if (!(row.variances[d] > 0) || !std::isfinite(row.errors[d])) {
      log_ratios[d] = -infinity;
    } else if (reweighting == Reweighting::without_row) {
      log_ratios[d] += (square(row.errors[d]) / row.variances[d] + std::log(row.variances[d])) / 2;
    }
  }
  if (std::ranges::none_of(log_ratios, [](double x) { return std::isfinite(x); })) return {{}, not_a_number};
  const bool smooth = reweighting == Reweighting::without_row && log_ratios.size() >= least_draws_for_tail;
  Smoothed smoothed = smooth ? pareto_smooth(log_ratios) : Smoothed{normalised_weights(log_ratios), not_a_number};
  for (size_t d = 0; d < log_ratios.size(); ++d) {
    if (!std::isfinite(log_ratios[d])) smoothed.weights[d] = 0;
  }
  return smoothed;
}

HeldOut extended(const HeldOut& few, const Matrix& emulator) {
  const Matrix values = multiply(emulator, Matrix::from_columns({few.errors, logs_of(few.variances)}));
  HeldOut many;
  append(many.errors, values.column(0));
  for (const double x : values.column(1)) many.variances.push_back(std::exp(x));
  return many;
}

}  // namespace

RowScorer::RowScorer(const WeightedDraws& posterior, const WeightedDraws& all, Reweighting reweighting)
    : reweighting_(reweighting),
      log_weights_(logs_of(posterior.weights)),
      effective_size_(effective_size(posterior.weights)) {
  if (reweighting == Reweighting::none || posterior.draws.size() >= least_draws_for_tail) return;
  const WeightedDraws picked = all.thinned(emulated_draws);
  if (picked.draws.size() < least_draws_for_tail) return;
  // With equal weights, Pareto k is the row's alone.
  std::vector<Parameters> more;
  double due = 0.5;
  for (size_t d = 0; d < picked.draws.size(); ++d) {
    due += picked.weights[d] * emulated_draws;
    more.resize(static_cast<size_t>(due), picked.draws[d]);
  }
  emulator_ = linear_emulator(posterior, more);
}

ScoredRow RowScorer::score(const HeldOut& row, double observed) const {
  const Smoothed smoothed = reweighted(row, log_weights_, reweighting_);
  Mixture mixture;
  for (size_t d = 0; d < smoothed.weights.size(); ++d)
    mixture.add(smoothed.weights[d], observed - row.errors[d], row.variances[d]);
  ScoredRow result{mixture.score(observed), smoothed.pareto_k};
  if (smoothed.weights.empty()) return result;
  result.evenness = effective_size(smoothed.weights) / effective_size_;
  if (!emulator_.empty())
    result.pareto_k = reweighted(extended(row, emulator_), Vector(emulator_.rows()), reweighting_).pareto_k;
  return result;
}

}  // namespace whittle
