#include "inference/variograms/loess.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t curve_points = 200;

struct Curve {
  Vector distance = {0};
  Vector gamma = {0};

  double first_crossing(double level) const {
    size_t k = 1;
    while (k + 1 < gamma.size() && gamma[k] < level) ++k;
    return std::lerp(distance[k - 1], distance[k],
                     std::clamp((level - gamma[k - 1]) / (gamma[k] - gamma[k - 1]), 0.0, 1.0));
  }
};

Curve smooth_direction(const Variogram& variogram, size_t d) {
  Vector x;
  Vector y;
  for (size_t b = 0; b < variogram.pairs.columns(); ++b) {
    if (variogram.pairs(d, b) == 0) continue;
    x.push_back(variogram.distance(d, b));
    y.push_back(variogram.gamma(d, b));
  }
  if (x.size() < 4) {
    fail<NumericalError>(
        "the variogram at {:g} degrees has {} bins with pairs, and loess needs 4: raise the variogram's bins or cutoff",
        variogram.directions[d], x.size());
  }
  Curve curve;
  for (size_t k = 0; k <= curve_points; ++k) {
    curve.distance.push_back(std::lerp(x.front(), x.back(), real(k) / curve_points));
    curve.gamma.push_back(loess(x, y, curve.distance.back(), 0.5));
  }
  return curve;
}

}  // namespace

double loess(std::span<const double> x, std::span<const double> y, double at, double span) {
  Vector gaps;
  for (const double each : x) gaps.push_back(std::abs(each - at));
  std::sort(gaps.begin(), gaps.end());
  // The farthest neighbour gets no weight, and a parabola needs three that do, whatever the ties.
  const auto neighbours = std::max<size_t>(5, static_cast<size_t>(span * real(x.size())));
  const double radius = neighbours <= x.size() ? gaps[neighbours - 1] : 1.5 * gaps.back();
  Matrix normal(3, 3);
  Matrix right(3, 1);
  for (size_t i = 0; i < x.size(); ++i) {
    const double t = (x[i] - at) / radius;
    const double weight = std::pow(std::max(0.0, 1 - std::pow(std::abs(t), 3)), 3);
    const std::array<double, 3> basis = {1, t, t * t};
    for (size_t j = 0; j < 3; ++j) {
      right(j, 0) += weight * basis[j] * y[i];
      for (size_t k = 0; k < 3; ++k) normal(j, k) += weight * basis[j] * basis[k];
    }
  }
  const Cholesky factor(normal);
  return factor.ok() ? factor.solve(right)(0, 0) : right(0, 0) / normal(0, 0);
}

Anisotropy loess_anisotropy(const Variogram& variogram, double sill) {
  const size_t count = variogram.directions.size();
  std::vector<Curve> curves;
  double level = 0.9 * sill;
  for (size_t d = 0; d < count; ++d) {
    const Curve& curve = curves.emplace_back(smooth_direction(variogram, d));
    // Near its plateau a curve's crossing is mostly noise.
    level = std::min(level, 0.8 * *std::max_element(curve.gamma.begin(), curve.gamma.end()));
  }
  if (!(level > 0)) fail<NumericalError>("the values do not vary in some direction, so their anisotropy is unbounded");
  Vector reach;
  for (const Curve& curve : curves) reach.push_back(curve.first_crossing(level));
  // The longest reach alone is often a neighbour of the major axis, by noise. An ellipse's second harmonic is not.
  Point harmonic;
  const auto doubled = [&](size_t d) { return unit_vector(2 * variogram.directions[d]); };
  for (size_t d = 0; d < count; ++d) harmonic = harmonic + std::log(reach[d]) * doubled(d);
  const auto alignment = [&](size_t d) { return dot(doubled(d), harmonic); };
  size_t major = 0;
  for (size_t d = 1; d < count; ++d) major = alignment(d) > alignment(major) ? d : major;
  return {std::max(1.0, reach[major] / reach[(major + count / 2) % count]), variogram.directions[major]};
}

}  // namespace whittle
