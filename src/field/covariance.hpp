#pragma once

#include "field/parameters.hpp"
#include "geometry/points.hpp"

namespace whittle {

inline Point operator*(const Tensor& map, Point point) {
  return {map.xx * point.x + map.xy * point.y, map.xy * point.x + map.yy * point.y};
}
/// Each of some points in the plane, times the map.
Points mapped(const Tensor& map, Points points);

/// kappa H^(-1/2): the map under which the field's correlation depends on plain distance.
Tensor whitening_map(const Field& field);
/// The points under that map.
Points whiten(const Field& field, Points points);

/// The fields' covariance, without noise, between each row of `a` and each row of `b`.
/// Anisotropy applies to two coordinates only. Centre the points first if their offset dwarfs their spread.
Matrix cross_covariance(const Parameters& parameters, const Points& a, const Points& b);

/// Writes the lower triangle of the covariance of observations at the points, noise included. Resizes `result`.
void observation_covariance(const Parameters& parameters, const Points& points, Matrix& result);

}  // namespace whittle
