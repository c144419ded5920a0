#include "inference/ratio_tail.hpp"

#include <cmath>
#include <numbers>

#include "numerics/root.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

/// `tail(x)` is the probability that the log ratio passes x sds.
template <class Function>
double sd_for(const Tail& ratio, const Function& tail) {
  return std::log(ratio.limit) / root_between([&](double x) { return x > 0 ? tail(x) - ratio.probability : 1; }, 0, 40);
}

double chi_5_tail(double x) { return 2 * (normal_cdf(-x) + normal_density(x) * x * (1 + square(x) / 3)); }

}  // namespace

/// The eigenvalues of a traceless matrix lie in a plane. There the log ratio is |v| cos(a), and for a Gaussian matrix
/// the angle a has the density 3 cos(3 a) between 0 and pi / 6.
double ellipsoid_component_sd(const Tail& ratio) {
  constexpr size_t nodes = 64;
  constexpr double step = pi / 6 / nodes;
  return sd_for(ratio, [](double x) {
    double sum = 0;
    for (size_t k = 0; k < nodes; ++k) {
      const double angle = (real(k) + 0.5) * step;
      sum += 3 * std::cos(3 * angle) * step * chi_5_tail(x / std::cos(angle));
    }
    return sum;
  });
}

/// The log ratio is the range of independent normals, over the root of 2. The integral runs over the least of them.
double stretch_sd(size_t inputs, const Tail& ratio) {
  constexpr double step = 0.1;
  return sd_for(ratio, [others = real(inputs - 1)](double x) {
    double sum = 0;
    for (int k = -120; k <= 60; ++k) {
      const double above = normal_cdf(-k * step);
      const double within = above - normal_cdf(-k * step - std::numbers::sqrt2 * x);
      sum += (others + 1) * step * normal_density(k * step) * (std::pow(above, others) - std::pow(within, others));
    }
    return sum;
  });
}

}  // namespace whittle
