#include "model/separation.hpp"

#include <algorithm>

#include "field/link.hpp"
#include "inference/latent/pseudo_observations.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// A separated row moves by about 1 in each step, for ever.
constexpr size_t steps_to_separate = 22;
constexpr double drift = 0.3;
constexpr double least_separating_weight = 1e-12;

/// Where a row's predictor can go for ever without losing likelihood: -1 for down, 1 for up and 0 for neither.
double free_direction(const Sample& sample, size_t row) {
  const Outcome outcome = sample.outcome(row);
  const Interval range = sample.family_at(row).range(outcome.trials);
  if (is_censored(outcome.limits))
    return outcome.limits.lower <= range.lower && outcome.limits.upper < range.upper ? -1
           : outcome.limits.upper >= range.upper                                     ? 1
                                                                                     : 0;
  if (sample.is_exact(row)) return 0;
  return outcome.value == range.lower ? -1 : outcome.value == range.upper ? 1 : 0;
}

[[noreturn]] void refuse_separation(const Sample& sample, const Vector& change, const std::vector<size_t>& rows,
                                    const RowName& name) {
  if (rows.size() == sample.rows() && standard_deviation(sample.observed) == 0)
    fail("the response is {:g} in every row, so there is nothing to map", sample.observed[0]);
  size_t term = 0;
  double largest = 0;
  for (size_t k = 0; k < change.size(); ++k) {
    const double effect = std::abs(change[k]) * standard_deviation(sample.design.column(k));
    if (effect > largest) std::tie(term, largest) = std::pair(k, effect);
  }
  fail(
      "the term '{}' separates the outcomes: it predicts {} rows with certainty ({}), so its coefficient has no finite "
      "estimate. Remove it or merge its levels, or use `method: bayes` with `prior: {{coefficients: {{sd: 10}}}}`",
      sample.terms[term], rows.size(), name_rows(rows, name));
}

}  // namespace

/// Separation depends on the free directions alone. So it shows in a logistic regression whose outcomes are 0, 1 or,
/// for a row that has none, a half.
void require_no_separation(const Sample& sample, const Regression& regression, const RowName& name) {
  if (regression.terms() == 0) return;
  Vector directions;
  for (size_t i = 0; i < sample.rows(); ++i) directions.push_back(free_direction(sample, i));
  Vector predictor = directions;
  std::vector<size_t> moving;
  Vector coefficients(regression.terms());
  Vector change = coefficients;
  for (size_t step = 0; step < steps_to_separate; ++step) {
    Matrix weighted = regression.columns();
    for (size_t i = 0; i < sample.rows(); ++i) {
      const LogKernel kernel = combination((1 + directions[i]) / 2, log_chance(Link::logit, predictor[i]),
                                           (1 - directions[i]) / 2, log_miss(Link::logit, predictor[i]));
      const double weight = std::max(kernel.weight, least_separating_weight);
      weighted(i, regression.terms()) = predictor[i] + kernel.slope / weight;
      for (size_t k = 0; k < weighted.columns(); ++k) weighted(i, k) *= std::sqrt(weight);
    }
    const std::optional<Gls> gls = regression.gls({0, cross(weighted, weighted)});
    if (!gls) break;
    moving.clear();
    bool is_one_way = true;
    for (size_t i = 0; i < sample.rows(); ++i) {
      double move = -predictor[i];
      for (size_t k = 0; k < regression.terms(); ++k) move += regression.columns()(i, k) * gls->coefficients[k];
      predictor[i] += std::clamp(move, -longest_latent_step, longest_latent_step);
      if (std::abs(move) < drift) continue;
      moving.push_back(i);
      is_one_way = is_one_way && move * directions[i] > 0;
    }
    if (moving.empty()) return;
    if (!is_one_way) moving.clear();
    const Vector now = regression.user_coefficients(*gls).mean;
    for (size_t k = 0; k < now.size(); ++k) change[k] = now[k] - std::exchange(coefficients[k], now[k]);
  }
  if (!moving.empty()) refuse_separation(sample, change, moving, name);
}

}  // namespace whittle
