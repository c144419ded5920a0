#include "inference/latent/tilted.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "inference/latent/pseudo_observations.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

constexpr size_t most_steps_to_peak = 200;
constexpr size_t most_nodes_each_way = 20000;
/// The sum stops where the logarithm of the integrand has fallen this far.
constexpr double negligible_fall = 18;

MatchedFactor factor_for(const Cavity& cavity, double mean, double variance, double log_integral) {
  return {1 / variance - cavity.precision, mean / variance - cavity.slope, log_integral, mean};
}

/// In closed form for each of the family's normal errors.
MatchedFactor match_additive(const Family& family, Outcome outcome, Values own, const Cavity& cavity) {
  const double variance = 1 / cavity.precision;
  const double mean = cavity.slope * variance;
  const bool is_measured = !is_censored(outcome.limits);
  const Interval limits = is_measured ? Interval() : predictor_limits(family, outcome.limits);
  const double gap = (is_measured ? family.predictor(outcome.value, 1) : stand_in(limits)) - cavity.centre - mean;
  double top = -infinity;
  double mass = 0;
  double shift = 0;
  double scatter = 0;
  for (const NormalError& error : family.errors(own, std::abs(gap) + std::sqrt(variance))) {
    const double sd = std::sqrt(variance + error.variance);
    const double gain = variance / square(sd);
    double log_mass = error.log_weight;
    double move = gain * gap;
    double spread = gain * error.variance;
    if (is_measured) {
      log_mass -= (square(gap / sd) + log_two_pi) / 2 + std::log(sd);
    } else {
      const TruncatedNormal within((limits.lower - cavity.centre - mean) / sd,
                                   (limits.upper - cavity.centre - mean) / sd);
      log_mass += within.log_mass;
      move = gain * sd * within.mean;
      spread += gain * variance * within.variance;
    }
    const double fade = log_mass > top ? std::exp(std::exchange(top, log_mass) - log_mass) : 1;
    const double weight = std::exp(log_mass - top);
    mass = fade * mass + weight;
    const double offset = move - shift;
    shift += offset * weight / mass;
    scatter = fade * scatter + weight * (spread + offset * (move - shift));
  }
  return factor_for(cavity, mean + shift, scatter / mass,
                    top + std::log(mass) + (cavity.slope * mean + log_two_pi + std::log(variance)) / 2);
}

/// Where a censored outcome is all but certain. Only a family whose error is small, and so nearly normal, has any.
Interval certain_predictors(const Family& family, Outcome outcome, double sharpness) {
  if (!(sharpness > 200) || family.is_bounded()) return {0, 0};
  const double reach = 10 / std::sqrt(sharpness);
  const Interval limits = predictor_limits(family, outcome.limits);
  return {limits.lower + reach, limits.upper - reach};
}

}  // namespace

/// The trapezoidal rule converges geometrically for a smooth integrand, and unlike Gauss-Hermite quadrature it also
/// does so for a wide cavity that the likelihood cuts off on one side. With g the slope of the log likelihood, Stein's
/// identity gives the weight as -Cov(x, g) / Var(x), which loses no digits where the row adds little to the cavity.
MatchedFactor match_moments(const Family& family, Outcome outcome, Values own, const Cavity& cavity) {
  if (family.is_additive()) return match_additive(family, outcome, own, cavity);
  const bool is_measured = !is_censored(outcome.limits);
  const auto log_cavity = [&](double d) { return d * (cavity.slope - d * cavity.precision / 2); };
  double middle = 0;
  LogKernel peak = kernel_of(family, outcome, cavity.centre, own);
  for (size_t step = 0; step < most_steps_to_peak; ++step) {
    const double curvature = cavity.precision + std::max(peak.weight, 0.0);
    const double move = (peak.slope + cavity.slope - cavity.precision * middle) / curvature;
    if (!(square(move) * curvature > 0.25)) break;
    middle += std::clamp(move, -longest_latent_step, longest_latent_step) / std::max(1.0, real(step) / 20);
    peak = kernel_of(family, outcome, cavity.centre + middle, own);
  }

  // The spacing resolves both the peak and the link, which bends over about one unit.
  const double sharpness = is_measured ? 0 : weight_at_limit(family, outcome, own);
  const double variance = 1 / (cavity.precision + std::max(peak.weight, 2 * sharpness));
  const double spacing = std::sqrt(variance / (1 + std::min((family.link() == Link::cloglog ? 4 : 2) * variance, 1e4)));
  // The slope of a probability is dear, but beside a far narrower cavity the moments alone have too few digits.
  const bool has_slopes = is_measured || cavity.precision * variance > 0.99;
  const Interval certain = certain_predictors(family, outcome, sharpness);
  const double top = peak.value + log_cavity(middle);
  double mass = 1;
  double first = 0;
  double second = 0;
  double slopes = 0;
  double cross = 0;
  for (const double way : {-spacing, spacing}) {
    for (size_t node = 1; node <= most_nodes_each_way; ++node) {
      const double x = way * real(node);
      const double predictor = cavity.centre + middle + x;
      const LogKernel kernel = certain.lower < predictor && predictor < certain.upper ? LogKernel{}
                               : has_slopes ? kernel_of(family, outcome, predictor, own)
                                            : LogKernel{log_kernel(family, outcome, predictor, own), 0, 0, 0};
      const double fall = top - kernel.value - log_cavity(middle + x);
      if (!(fall < negligible_fall)) break;
      const double density = std::exp(-fall);
      mass += density;
      first += density * x;
      second += density * x * x;
      slopes += density * (kernel.slope - peak.slope);
      cross += density * x * (kernel.slope - peak.slope);
    }
  }
  const double mean = first / mass;
  const double log_integral = top + std::log(mass * spacing);
  if (!has_slopes && second > 0) return factor_for(cavity, middle + mean, second / mass - square(mean), log_integral);
  const double weight = second > 0 ? (mean * slopes - cross) / (second - mean * first) : peak.weight;
  return {weight, peak.slope + (has_slopes ? slopes / mass : 0) + weight * (middle + mean), log_integral,
          middle + mean};
}

}  // namespace whittle
