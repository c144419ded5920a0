#include "prediction/tabulation.hpp"

#include <algorithm>

#include "inference/latent/pseudo_observations.hpp"
#include "inference/latent/tilted.hpp"
#include "linalg/gauss_hermite.hpp"

namespace whittle {
namespace {

constexpr double cells_per_sd = 10;
constexpr double reach_in_sds = 7;
constexpr size_t most_cells_each_way = 1500;
/// Tabulation stops at a cell with this share of the mass so far.
constexpr double negligible_mass = 1e-9;
/// Shares that are nearer to 0 or 1 make one cell.
constexpr double finest_share = 1e-9;
constexpr double least_predictor_variance = 1e-12;

RunningMoments whole_of(const std::vector<Normal>& parts) {
  RunningMoments whole;
  for (const Normal& part : parts) whole.add(part.weight, part.mean, square(part.sd));
  return whole;
}

/// Of the family's kernel against a normal density, by quadrature around the mode of their product.
double log_kernel_integral(const Family& family, Values own, Outcome outcome, double mean, double variance) {
  if (is_censored(outcome.limits) || family.is_additive())
    return match_moments(family, outcome, own, {mean, 0, 1 / variance}).log_integral -
           (log_two_pi + std::log(variance)) / 2;
  const Interval range = family.range(outcome.trials);
  const bool inside = outcome.value > range.lower && outcome.value < range.upper;
  double centre = mean;
  if (inside) {
    const double peak = family.predictor(outcome.value, outcome.trials);
    centre = std::lerp(mean, peak, 1 - 1 / (1 + variance * std::max(family.kernel(outcome, peak, own).weight, 0.0)));
  }
  double curvature = 1 / variance;
  for (int step = 0; step < 60; ++step) {
    const LogKernel kernel = family.kernel(outcome, centre, own);
    curvature = std::max(kernel.weight, 0.0) + 1 / variance;
    const double move = (kernel.slope - (centre - mean) / variance) / curvature;
    centre += std::clamp(move, -longest_latent_step, longest_latent_step);
    if (square(move) * curvature < 1e-2) break;
  }
  const auto log_ratio = [&](double x) {
    return family.kernel(outcome, x, own).value - (square(x - mean) / variance - square(x - centre) * curvature) / 2;
  };
  const double peak = log_ratio(centre);
  const auto ratio = [&](double x) { return std::exp(log_ratio(x) - peak); };
  // At an end of the support the kernel is a step, which takes more nodes.
  const double sum = (inside ? gauss_hermite<10>() : gauss_hermite<32>()).expectation(centre, 1 / curvature, ratio);
  return peak + std::log(sum / std::sqrt(variance * curvature));
}

Cells additive_cells(const ResponseScale& scale, const std::vector<Normal>& parts, Exposure exposure) {
  const RunningMoments whole = whole_of(parts);
  const double step = std::sqrt(whole.variance()) / (3 * cells_per_sd);
  const auto count = static_cast<int>(3 * cells_per_sd * reach_in_sds);
  std::vector<Cells::Cell> cells;
  double lower = scale.back(whole.mean - count * step, exposure);
  double before = 0;
  for (int k = 1 - count; k <= count; ++k) {
    const double upper = scale.back(whole.mean + k * step, exposure);
    const double reached = k < count ? mixture_cdf(parts, whole.mean + k * step) : 1;
    cells.push_back({std::exchange(lower, upper), upper, reached - std::exchange(before, reached)});
  }
  return {std::move(cells), false};
}

/// Walks outwards from the middle, in even steps of log(y / (1 - y / most)).
Cells family_cells(const Family& family, Values own, const std::vector<Normal>& parts, Exposure exposure) {
  const RunningMoments whole = whole_of(parts);
  const bool discrete = family.is_discrete();
  const bool are_shares = family.support() == Support::shares;
  const Interval range = family.range(exposure.trials);
  const double most = range.upper;
  const Interval ends = are_shares ? Interval{std::fmax(family.resolution().lower, finest_share),
                                              std::fmin(family.resolution().upper, 1 - finest_share)}
                                   : range;
  const auto back = [&](double latent) { return family.mean(latent + exposure.offset, exposure.trials); };
  const auto link_unit = [most](double y) { return y * (1 - y / most); };
  const auto moved = [most](double y, double by) { return y / (y / most + (1 - y / most) * std::exp(-by)); };
  const double middle = std::clamp(back(whole.mean), std::max(ends.lower, 1e-200), ends.upper);
  const double high = are_shares         ? middle
                      : std::isinf(most) ? std::max(back(whole.mean + 2 * std::sqrt(whole.variance())), range.lower)
                                         : most / 2;
  const double own_variance = std::max(family.variance(high, exposure.trials, own), 0.0);
  const double step =
      std::min(1.5, std::sqrt(whole.variance() + own_variance / square(link_unit(high)))) / cells_per_sd;
  const auto density = [&](double y, Interval limits = {}) {
    const Outcome outcome{y, exposure.trials, limits};
    const double constant = constant_of(family, outcome, own);
    double sum = 0;
    for (const Normal& part : parts)
      sum +=
          part.weight * std::exp(constant + log_kernel_integral(family, own, outcome, part.mean + exposure.offset,
                                                                std::max(square(part.sd), least_predictor_variance)));
    return std::isfinite(sum) ? sum : 0;
  };

  std::vector<Cells::Cell> cells;
  const double zero = family.support() == Support::positive_or_zero ? density(0) : 0;
  // Where zeros are the rule, the rest lies around the mean given that it is positive.
  const double start = discrete ? std::round(middle) - 0.5 : middle / std::max(1 - zero, 1e-9);
  double total = 0;
  for (const double sign : {1.0, -1.0}) {
    double edge = start;
    for (size_t k = 0; k < most_cells_each_way && (sign > 0 ? edge < ends.upper : edge > ends.lower); ++k) {
      // An odd width has a whole number in its middle.
      const double width = 1 + 2 * std::floor(std::max(0.0, step * link_unit(edge)) / 2);
      const double next = discrete ? edge + sign * width : std::clamp(moved(edge, sign * step), ends.lower, ends.upper);
      const double length = discrete ? width : std::abs(std::log(next / edge * (1 - edge / most) / (1 - next / most)));
      const double centre = discrete ? (edge + next) / 2 : moved(edge, sign * length / 2);
      const double mass = density(centre) * length * (discrete ? 1 : link_unit(centre));
      cells.push_back(discrete && width == 1 ? Cells::Cell{centre, centre, mass}
                                             : Cells::Cell{std::min(edge, next), std::max(edge, next), mass});
      total += mass;
      edge = next;
      if (mass < negligible_mass * total && real(k) > cells_per_sd) break;
    }
  }
  if (zero > 0) cells.push_back({0, 0, zero});
  if (are_shares) {
    const Interval resolved = family.resolution();
    cells.push_back({0, std::isnan(resolved.lower) ? ends.lower : 0, density(0, {-infinity, ends.lower})});
    cells.push_back({std::isnan(resolved.upper) ? ends.upper : 1, 1, density(1, {ends.upper, infinity})});
  }
  return {std::move(cells), discrete};
}

}  // namespace

double log_density(const ResponseScale& scale, Outcome outcome, double mean, double variance) {
  return constant_of(scale.family(), outcome, scale.own()) +
         log_kernel_integral(scale.family(), scale.own(), outcome, mean, variance);
}

Cells tabulate(const ResponseScale& scale, const std::vector<Normal>& parts, Exposure exposure) {
  const Family& family = scale.family();
  if (family.is_additive()) return additive_cells(scale, parts, exposure);
  if (family.support() != Support::proportions) return family_cells(family, scale.own(), parts, exposure);
  return family_cells(*binomial(family.link()), {}, parts, exposure).divided(exposure.trials);
}

}  // namespace whittle
