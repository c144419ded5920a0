#pragma once

#include "geometry/points.hpp"

namespace whittle {

/// The symmetric matrix [[xx, xy], [xy, yy]].
struct Tensor {
  double xx;
  double xy;
  double yy;
};

inline Point operator*(const Tensor& map, Point point) {
  return {map.xx * point.x + map.xy * point.y, map.xy * point.x + map.yy * point.y};
}

/// Each of some points in the plane, times the map.
Points mapped(const Tensor& map, Points points);

/// H(v) = cosh(r) I + sinh(r)/r [[v1, v2], [v2, -v1]], r = |v|. H(t v) is its t-th power.
Tensor anisotropy_tensor(double v1, double v2);
/// The derivative of H at v, along `change`.
Tensor anisotropy_tensor_derivative(Point v, Point change);
/// sqrt(pi (3 cosh 2r + 1) / 3). Times kappa, it is the complexity that the PC prior penalises.
double anisotropy_complexity(double r);

/// The direction equal to `degrees`, modulo 180, that is nearest to `centre`.
double unwrap_direction(double degrees, double centre);

/// The lags at which a field's correlation is that of one range. (v1, v2) = log(ratio) (cos 2 angle, sin 2 angle).
struct Ellipse {
  double range = 1;  ///< The geometric mean of its two radii.
  double v1 = 0;
  double v2 = 0;

  double log_ratio() const { return std::sqrt(v1 * v1 + v2 * v2); }
  /// Of the major axis: degrees counter-clockwise from +x, in (-90, 90].
  double angle() const;
  void set_anisotropy(double log_ratio, double degrees);
  /// kappa H^(-1/2), with kappa = range_factor / range: the map under which correlation depends on plain distance.
  Tensor whitening_map(double range_factor) const;
  /// The points under that map. Anisotropy applies to two coordinates only.
  Points whiten(double range_factor, Points points) const;
};

}  // namespace whittle
