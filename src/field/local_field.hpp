#pragma once

#include <array>
#include <vector>

#include "field/parameters.hpp"
#include "field/radial_covariance.hpp"
#include "field/surfaces.hpp"
#include "linalg/pattern.hpp"

namespace whittle {

/// What the surfaces of some parameters add at each site.
std::vector<Offsets> offsets_at(const Parameters& at, const Sites& sites);

/// One field of a varying model at some sites (Paciorek and Schervish, 2006). Each site has its own ellipse Sigma, and
/// two sites measure their lag by the mean of theirs. On the sphere, an ellipse lies in the tangent plane.
class LocalField {
 public:
  /// By which a site's covariances are differentiated: log range, v1, v2, log sd, log shape and log time_range.
  enum Direction : size_t { by_range, by_v1, by_v2, by_sd, by_shape, by_time, directions };
  using Changes = std::array<double, directions>;
  /// A pair's covariance, then what its derivatives at either end are linear in.
  using Slopes = std::array<double, 9>;
  struct Pair {
    Index first;
    Index second;
  };

  /// The parameters must outlive it. `offsets` are those of the sites.
  LocalField(const Parameters& at, size_t field, const Sites& sites, const std::vector<Offsets>& offsets);

  /// Adds the covariance of each pair, whose second site is one of `other`.
  void add_covariances(const LocalField& other, std::span<const Pair> pairs, double* sums) const;
  void find_slopes(std::span<const Pair> pairs, std::vector<Slopes>& slopes) const;
  /// The derivatives of a weighted sum of a site's covariances by that site's own parameters, from the same sum of
  /// their slopes.
  Changes changes(size_t site, const Slopes& sum) const;

 private:
  /// xx, yy, zz, xy, xz and yz.
  using Symmetric = std::array<double, 6>;
  struct Site {
    std::array<double, 3> place;  ///< In units of the base range, as are the ellipses.
    double time;
    double amplitude;  ///< sd |Sigma|^(1/4)
    Symmetric ellipse;
  };
  /// Of a pair.
  struct Geometry {
    Symmetric inverse;
    std::array<double, 3> pulled;  ///< The inverse times the lag.
    double squared;                ///< The lag in ranges, with any part in time.
    double of_time;                ///< That part, or for a product the exponent of its decay.
    double factor;                 ///< Of the correlation.
  };

  Geometry geometry(const Site& a, const Site& b) const;

  const RadialCovariance& radial_;
  Values values_;
  double dimensions_;
  std::vector<Site> sites_;
  std::vector<std::array<Symmetric, 3>> ellipse_changes_;
  mutable Vector work_;
  mutable std::vector<Geometry> geometries_;
};

}  // namespace whittle
