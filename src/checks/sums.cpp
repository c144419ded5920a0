#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

constexpr double tolerated_bias = 0.1;
constexpr double tolerated_errors = 2;
/// A larger bias costs more, so less evidence is asked for it.
constexpr double large_bias = 0.2;
constexpr double errors_of_large_bias = 1.65;
constexpr double tolerated_bias_at_time = 0.25;
/// The chance that any of the times is named under a right model, if its errors were normal. They are skewed.
constexpr double false_alarms_in_time = 0.002;
constexpr size_t least_rows_summed = 20;

/// `usual` keeps a bias from counting where the data are nearly all 0.
bool is_off(const HeldOutSum& sum, double usual, double bias, double errors) {
  const double gap = std::abs(sum.predicted - sum.observed);
  return sum.rows >= least_rows_summed && gap > bias * std::max(sum.observed, usual * real(sum.rows)) &&
         gap > errors * sum.standard_error;
}

std::string describe(const HeldOutSum& sum) {
  if (sum.observed == 0) return fmt::format("{:.4g} where the data are all 0", sum.predicted);
  return fmt::format("{:.0f}% {} than the data, with a standard error of {:.0f}%",
                     100 * std::abs(sum.predicted / sum.observed - 1), sum.predicted > sum.observed ? "more" : "less",
                     100 * sum.standard_error / sum.observed);
}

}  // namespace

Warnings check_sums(const ValidationEvidence& evidence) {
  // A sum of values of either sign is no total.
  if (evidence.sums.empty() || std::ranges::min(evidence.data.response) < 0) return {};
  const HeldOutSum& whole = evidence.sums[0];
  const double usual = whole.observed / real(whole.rows);
  if (is_off(whole, usual, tolerated_bias, tolerated_errors) || is_off(whole, usual, large_bias, errors_of_large_bias))
    return {{Doubt::biased_sum,
             fmt::format("the held-out means add up to {}, so totals from this model are likely to be off too. {}",
                         describe(whole),
                         evidence.is_transformed
                             ? "Use `family: gamma` or `tweedie` in place of the transform, which model the mean itself"
                             : "Try another family, or fewer fields, and for totals take a model whose sum holds")}};
  // A time that is held out whole is a forecast, and its errors are all alike.
  if (evidence.holds_out_blocks) return {};
  const std::span<const HeldOutSum> times = evidence.sums.subspan(1);
  const HeldOutSum* worst = nullptr;
  size_t count = 0;
  for (const HeldOutSum& sum : times) {
    if (!is_off(sum, usual, tolerated_bias_at_time, -normal_quantile(false_alarms_in_time / 2 / real(times.size()))))
      continue;
    ++count;
    if (worst == nullptr || std::abs(sum.predicted - sum.observed) > std::abs(worst->predicted - worst->observed))
      worst = &sum;
  }
  if (worst == nullptr) return {};
  return {
      {Doubt::biased_sum,
       fmt::format("at {} of {} times the held-out means do not add up to the data: at the worst they give {}. So "
                   "totals by time are likely to be off. Let the mean change with time, by the covariate factor({})",
                   count, times.size(), describe(*worst), evidence.data.time_name)}};
}

}  // namespace whittle
