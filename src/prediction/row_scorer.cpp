#include "prediction/row_scorer.hpp"

#include <algorithm>

#include "inference/sampling/psis.hpp"
#include "inference/sampling/representative_draws.hpp"
#include "linalg/dense.hpp"
#include "numerics/statistics.hpp"
#include "prediction/tabulation.hpp"

namespace whittle {
namespace {

constexpr size_t emulated_draws = 300;

Vector logs_of(Vector values) {
  for (double& x : values) x = std::log(x);
  return values;
}

HeldOut extended(const HeldOut& few, const Matrix& emulator) {
  const Matrix values = multiply(emulator, Matrix::from_columns({few.errors, logs_of(few.variances)}));
  HeldOut many;
  append(many.errors, values.column(0));
  for (const double x : values.column(1)) many.variances.push_back(std::exp(x));
  return many;
}

}  // namespace

RowScorer::RowScorer(const Sample& sample, const WeightedDraws& posterior, const WeightedDraws& all,
                     Reweighting reweighting, const ScoringFrame& frame)
    : sample_(sample),
      frame_(frame),
      reweighting_(reweighting),
      log_weights_(logs_of(posterior.weights)),
      effective_size_(effective_size(posterior.weights)) {
  for (size_t r = 0; r < sample.forms.size(); ++r) scales_.emplace_back(sample, all, 1, r);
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

/// No weights if no draw can predict the row.
Smoothed RowScorer::reweighted(const HeldOut& row, size_t index, Vector log_ratios) const {
  for (size_t d = 0; d < log_ratios.size(); ++d) {
    if (!(row.variances[d] > 0) || !std::isfinite(row.errors[d])) {
      log_ratios[d] = -infinity;
    } else if (reweighting_ == Reweighting::without_row) {
      log_ratios[d] += !sample_.is_exact(index)
                           ? -log_density(scales_[response_at(sample_.sites, index)], sample_.outcome(index),
                                          sample_.response[index] - row.errors[d] + sample_.exposures[index].offset,
                                          row.variances[d])
                           : (square(row.errors[d]) / row.variances[d] + std::log(row.variances[d])) / 2;
    }
  }
  if (std::ranges::none_of(log_ratios, [](double x) { return std::isfinite(x); })) return {{}, not_a_number};
  const bool smooth = reweighting_ == Reweighting::without_row && log_ratios.size() >= least_draws_for_tail;
  Smoothed smoothed = smooth ? pareto_smooth(log_ratios) : Smoothed{normalised_weights(log_ratios), not_a_number};
  for (size_t d = 0; d < log_ratios.size(); ++d) {
    if (!std::isfinite(log_ratios[d])) smoothed.weights[d] = 0;
  }
  return smoothed;
}

ScoredRow RowScorer::score(const HeldOut& row, size_t index) const {
  const double response = sample_.response[index];
  const Smoothed smoothed = reweighted(row, index, log_weights_);
  Mixture mixture;
  for (size_t d = 0; d < smoothed.weights.size(); ++d)
    mixture.add(smoothed.weights[d], response - row.errors[d], row.variances[d]);
  const size_t own = response_at(sample_.sites, index);
  const Observed observed{sample_.observed[index], limits_at(sample_.censored, index),
                          frame_.windows.empty() ? frame_.window : frame_.windows[own],
                          uniform_of_row(frame_.place_of(index))};
  const Answers answers =
      answer(scales_[own], mixture, sample_.exposures[index], {observed, {}, {}, frame_.presence_at(index)});
  ScoredRow result{answers.scores, smoothed.pareto_k, 1, answers.is_unstable, answers.zero_chance};
  if (smoothed.weights.empty()) return result;
  result.evenness = effective_size(smoothed.weights) / effective_size_;
  // A family's densities are too dear to find for every row.
  if (!emulator_.empty() && (sample_.is_exact(index) || result.evenness < even_enough))
    result.pareto_k = reweighted(extended(row, emulator_), index, Vector(emulator_.rows())).pareto_k;
  return result;
}

}  // namespace whittle
