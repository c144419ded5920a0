#include "field/censoring.hpp"

#include <algorithm>
#include <array>

#include "numerics/scalar.hpp"

namespace whittle {
namespace {

double probability_within(const Family& family, Outcome outcome, double mean, Values own) {
  const auto of = [&](TailSide side, double value) {
    return family.probability(side, {value, outcome.trials}, mean, own);
  };
  const auto just_below = [](double value) { return value - inclusive_margin / 100 * std::abs(value); };
  const auto [lower, upper] = outcome.limits;
  if (std::isinf(upper)) return of(TailSide::above, lower);
  if (std::isinf(lower)) return of(TailSide::at_most, just_below(upper));
  if (lower <= family.range(outcome.trials).lower) return of(TailSide::at_most, upper);
  // The smaller tails have the digits.
  return mean > stand_in(outcome.limits) ? of(TailSide::at_most, upper) - of(TailSide::at_most, just_below(lower))
                                         : of(TailSide::above, just_below(lower)) - of(TailSide::above, upper);
}

}  // namespace

double stand_in(Interval limits) {
  return std::isinf(limits.lower)   ? limits.upper
         : std::isinf(limits.upper) ? limits.lower
                                    : (limits.lower + limits.upper) / 2;
}

Outcome as_resolved(const Family& family, Outcome outcome) {
  if (is_censored(outcome.limits)) return outcome;
  const Interval resolved = family.resolution();
  if (outcome.value < resolved.lower) outcome.limits = {-infinity, resolved.lower};
  if (outcome.value > resolved.upper) outcome.limits = {resolved.upper, infinity};
  return outcome;
}

double log_kernel(const Family& family, Outcome outcome, double predictor, Values own) {
  if (!is_censored(outcome.limits)) return family.kernel(outcome, predictor, own).value;
  return std::log(std::max(probability_within(family, outcome, family.mean(predictor, outcome.trials), own), 0.0));
}

LogKernel kernel_of(const Family& family, Outcome outcome, double predictor, Values own) {
  if (!is_censored(outcome.limits)) return family.kernel(outcome, predictor, own);
  constexpr double h = 4e-3;
  std::array<double, 5> f{};
  for (size_t k = 0; k < f.size(); ++k) f[k] = log_kernel(family, outcome, predictor + (real(k) - 2) * h, own);
  return {f[2], (8 * (f[3] - f[1]) - f[4] + f[0]) / (12 * h),
          (30 * f[2] - 16 * (f[1] + f[3]) + f[0] + f[4]) / (12 * square(h)),
          (2 * (f[3] - f[1]) - f[4] + f[0]) / (2 * h * square(h))};
}

double constant_of(const Family& family, Outcome outcome, Values own) {
  return is_censored(outcome.limits) ? 0 : family.constant(outcome, own);
}

Interval predictor_limits(const Family& family, Interval limits) {
  return {limits.lower <= family.range(1).lower ? -infinity : family.predictor(limits.lower, 1),
          std::isinf(limits.upper) ? infinity : family.predictor(limits.upper, 1)};
}

Interval scoring_window(std::span<const Interval> censored) {
  if (std::ranges::none_of(censored, is_censored)) return {};
  Vector floors;
  Vector negated_ceilings;
  for (const auto& [lower, upper] : censored) {
    if (std::isinf(lower)) floors.push_back(upper);
    if (std::isinf(upper)) negated_ceilings.push_back(-lower);
  }
  const auto nearly_highest = [spared = censored.size() / 100](Vector& limits) {
    std::ranges::sort(limits, std::greater());
    return limits.empty() ? -infinity : limits[std::min(spared, limits.size() - 1)];
  };
  return {nearly_highest(floors), -nearly_highest(negated_ceilings)};
}

}  // namespace whittle
