#include "field/censoring.hpp"

#include <algorithm>
#include <array>

#include "numerics/scalar.hpp"

namespace whittle {
namespace {

constexpr double least_probability = 1e-250;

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

/// The limit that loses the least. Rows with a higher one are left out, which can bias a score, and so counts for more
/// than a measured row that lies beneath it.
double best_floor(Vector limits, Vector measured) {
  constexpr size_t price_of_leaving_out = 10;
  std::ranges::sort(limits, std::greater());
  std::ranges::sort(measured);
  double best = -infinity;
  size_t least = std::numeric_limits<size_t>::max();
  for (size_t k = 0; k < limits.size(); ++k) {
    const auto hidden = static_cast<size_t>(std::ranges::lower_bound(measured, limits[k]) - measured.begin());
    if (const size_t loss = price_of_leaving_out * k + hidden; loss < least)
      std::tie(best, least) = std::pair(limits[k], loss);
  }
  return best;
}

/// Where that underflows, the density at the nearest value within the limits falls as the probability does.
LogKernel far_kernel(const Family& family, Outcome outcome, double predictor, Values own) {
  const auto [lower, upper] = outcome.limits;
  const bool is_above = family.mean(predictor, outcome.trials) > stand_in(outcome.limits) && std::isfinite(upper);
  Outcome nearest{is_above || std::isinf(lower) ? upper : lower, outcome.trials};
  if (family.is_discrete())
    nearest.value = std::round(nearest.value) + (std::isinf(lower) ? -1 : std::isinf(upper) ? 1 : 0);
  LogKernel kernel = family.kernel(nearest, predictor, own);
  kernel.value += family.constant(nearest, own);
  return kernel;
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

double weight_at_limit(const Family& family, Outcome outcome, Values own) {
  constexpr double step = 1e-3;
  const double limit = stand_in(outcome.limits);
  const double slope = (family.mean(family.predictor(limit, outcome.trials) + step, outcome.trials) - limit) / step;
  const double weight = square(slope) / family.variance(limit, outcome.trials, own);
  return std::isfinite(weight) ? weight : 1;
}

double log_kernel(const Family& family, Outcome outcome, double predictor, Values own) {
  if (!is_censored(outcome.limits)) return family.kernel(outcome, predictor, own).value;
  const double probability = probability_within(family, outcome, family.mean(predictor, outcome.trials), own);
  return probability < least_probability ? far_kernel(family, outcome, predictor, own).value : std::log(probability);
}

LogKernel kernel_of(const Family& family, Outcome outcome, double predictor, Values own) {
  if (!is_censored(outcome.limits)) return family.kernel(outcome, predictor, own);
  const double h = std::min(4e-3, 0.02 / std::sqrt(weight_at_limit(family, outcome, own)));
  std::array<double, 5> f{};
  for (size_t k = 0; k < f.size(); ++k) {
    const double probability =
        probability_within(family, outcome, family.mean(predictor + (real(k) - 2) * h, outcome.trials), own);
    if (probability < least_probability) return far_kernel(family, outcome, predictor, own);
    f[k] = std::log(probability);
  }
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

Interval scoring_window(std::span<const double> values, std::span<const Interval> censored) {
  if (std::ranges::none_of(censored, is_censored)) return {};
  const bool starts_at_zero = std::ranges::none_of(values, [](double y) { return y < 0; });
  Vector measured;
  Vector negated;
  Vector floors;
  Vector negated_ceilings;
  for (size_t row = 0; row < censored.size(); ++row) {
    const auto [lower, upper] = censored[row];
    if (std::isinf(upper)) {
      negated_ceilings.push_back(-lower);
    } else if (std::isinf(lower) || (lower == 0 && starts_at_zero)) {
      floors.push_back(upper);
    } else if (!std::isnan(values[row])) {
      measured.push_back(values[row]);
      negated.push_back(-values[row]);
    }
  }
  return {best_floor(std::move(floors), std::move(measured)),
          -best_floor(std::move(negated_ceilings), std::move(negated))};
}

bool is_known_within(Interval limits, Interval window) {
  return window.lower < window.upper && !(std::isinf(limits.lower) && limits.upper > window.lower) &&
         !(std::isinf(limits.upper) && limits.lower < window.upper);
}

}  // namespace whittle
