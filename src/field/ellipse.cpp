#include "field/ellipse.hpp"

namespace whittle {

Points mapped(const Tensor& map, Points points) {
  for (size_t i = 0; i < points.rows(); ++i) {
    const Point image = map * point_at(points, i);
    points(i, 0) = image.x;
    points(i, 1) = image.y;
  }
  return points;
}

Tensor anisotropy_tensor(double v1, double v2) {
  const double r = std::sqrt(v1 * v1 + v2 * v2);
  if (r == 0) return {1, 0, 1};
  const double grown = std::expm1(r);
  const double sinh = (grown + grown / (grown + 1)) / 2;
  const double cosh = grown + 1 - sinh;
  return {cosh + sinh * v1 / r, sinh * v2 / r, cosh - sinh * v1 / r};
}

Tensor anisotropy_tensor_derivative(Point v, Point change) {
  const double r = length(v);
  const double s = r > 0 ? std::sinh(r) / r : 1;
  // s'(r) / r, by its series where the difference would cancel.
  const double bend = r > 1e-2 ? (std::cosh(r) - s) / square(r) : 1.0 / 3 + square(r) / 30;
  const double along = dot(v, change);
  const Point traceless = bend * along * v + s * change;
  return {s * along + traceless.x, traceless.y, s * along - traceless.x};
}

double anisotropy_complexity(double r) { return std::sqrt(pi * (std::cosh(2 * r) + 1.0 / 3)); }

double unwrap_direction(double degrees, double centre) { return degrees - 180 * std::round((degrees - centre) / 180); }

double Ellipse::angle() const {
  if (v1 == 0 && v2 == 0) return 0;
  const double degrees = std::atan2(v2, v1) / (2 * radians_per_degree);
  return degrees <= -90 ? degrees + 180 : degrees;
}

void Ellipse::set_anisotropy(double log_ratio, double degrees) {
  v1 = log_ratio * std::cos(2 * degrees * radians_per_degree);
  v2 = log_ratio * std::sin(2 * degrees * radians_per_degree);
}

Tensor Ellipse::whitening_map(double range_factor) const {
  const Tensor root = anisotropy_tensor(-v1 / 2, -v2 / 2);
  const double kappa = range_factor / range;
  return {kappa * root.xx, kappa * root.xy, kappa * root.yy};
}

Points Ellipse::whiten(double range_factor, Points points) const {
  if (points.columns() == 2) return mapped(whitening_map(range_factor), std::move(points));
  const double kappa = range_factor / range;
  for (double& x : points.values()) x *= kappa;
  return points;
}

}  // namespace whittle
