#pragma once

#include <array>
#include <span>

#include "numerics/matrix.hpp"

// Anisotropy beyond the plane. With H = exp(V), for a symmetric V whose trace is 0, the distance of a lag h is
// sqrt(h' H^-1 h) / range. The components of V are its coordinates in an orthogonal basis, scaled so that in the plane
// they would be v1 and v2.

namespace whittle {

/// The diagonal of a V that is diagonal, from its d - 1 components along Helmert's contrasts. The range along axis k
/// is the range times exp(V_kk / 2).
Vector stretched_diagonal(std::span<const double> stretches);
/// The components that make the ranges along the axes proportional to these.
Vector stretches_for(std::span<const double> axis_ranges);

/// Degrees, with x east, y north and z up.
struct Orientation {
  double azimuth = 0;  ///< Of the major axis, clockwise from north: in [0, 180).
  double dip = 0;      ///< Of the major axis below the horizontal, in that direction: from -90 to 90.
  double plunge = 0;   ///< Of the middle axis, turned about the major one so that its right end sinks: in (-90, 90].
};

/// The shape of an ellipsoid in three dimensions.
struct Ellipsoid {
  static constexpr size_t components = 5;

  /// From v1 to v5.
  explicit Ellipsoid(std::span<const double> v);
  /// The first range lies along the major axis, the second along the middle one. Only their ratios matter.
  Ellipsoid(const std::array<double, 3>& principal_ranges, const Orientation& orientation);

  std::array<double, components> v() const;
  /// Each principal range over their geometric mean, longest first.
  std::array<double, 3> radii() const;
  Orientation orientation() const;
  /// H^(-1/2)
  Matrix whitening_map() const;
  /// The symmetric D for which half a squared whitened lag w changes by w' D w along `change`.
  Matrix stretch(const Ellipsoid& change) const;

  Matrix log_tensor;  ///< V
};

}  // namespace whittle
