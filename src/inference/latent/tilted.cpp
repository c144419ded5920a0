#include "inference/latent/tilted.hpp"

#include <algorithm>
#include <cmath>

#include "inference/latent/pseudo_observations.hpp"

namespace whittle {
namespace {

constexpr size_t most_steps_to_peak = 200;
constexpr size_t most_nodes_each_way = 2000;
/// The sum stops where the logarithm of the integrand has fallen this far.
constexpr double negligible_fall = 18;

}  // namespace

/// The trapezoidal rule converges geometrically for a smooth integrand, and unlike Gauss-Hermite quadrature it also
/// does so for a wide cavity that the likelihood cuts off on one side. With g the slope of the log likelihood, Stein's
/// identity gives the weight as -Cov(x, g) / Var(x), which loses no digits where the row adds little to the cavity.
MatchedFactor match_moments(const Family& family, Outcome outcome, Values own, const Cavity& cavity) {
  const auto kernel_at = [&](double d) { return family.kernel(outcome, cavity.centre + d, own); };
  const auto log_cavity = [&](double d) { return d * (cavity.slope - d * cavity.precision / 2); };
  double middle = 0;
  LogKernel peak = kernel_at(middle);
  for (size_t step = 0; step < most_steps_to_peak; ++step) {
    const double curvature = cavity.precision + peak.weight;
    const double move = (peak.slope + cavity.slope - cavity.precision * middle) / curvature;
    if (!(square(move) * curvature > 0.25)) break;
    peak = kernel_at(middle += std::clamp(move, -longest_latent_step, longest_latent_step));
  }

  // The spacing resolves both the peak and the link, which bends over about one unit.
  const double variance = 1 / (cavity.precision + peak.weight);
  const double spacing = std::sqrt(variance / (1 + std::min(2 * variance, 1e4)));
  const double top = peak.value + log_cavity(middle);
  double mass = 1;
  double first = 0;
  double second = 0;
  double slopes = 0;
  double cross = 0;
  for (const double way : {-spacing, spacing}) {
    for (size_t node = 1; node <= most_nodes_each_way; ++node) {
      const double x = way * real(node);
      const LogKernel kernel = kernel_at(middle + x);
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
  const double weight = second > 0 ? (mean * slopes - cross) / (second - mean * first) : peak.weight;
  return {weight, peak.slope + slopes / mass + weight * (middle + mean), top + std::log(mass * spacing)};
}

}  // namespace whittle
