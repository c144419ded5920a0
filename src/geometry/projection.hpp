#pragma once

#include <functional>
#include <memory>
#include <string>

#include "geometry/points.hpp"
#include "whittle/data.hpp"

namespace whittle {

/// What the map does to the ground at some places.
struct Distortion {
  Interval scale;         ///< The least and the most of map distance over true distance.
  double north_turn = 0;  ///< The largest angle between north and +y, in degrees.

  double worst_scale_error() const { return std::fmax(1 - scale.lower, scale.upper - 1); }
};

inline constexpr double earth_radius_km = 6371;

/// How degrees become km. On a flat map that is the stereographic projection of WGS 84, which is conformal and so adds
/// no anisotropy of its own. On the sphere a place has three coordinates, from the centre of the Earth.
class MapProjection {
 public:
  /// What defines it, in degrees.
  struct Centre {
    double longitude = 0;
    double latitude = 0;
    double scale = 1;
  };

  explicit MapProjection(Centre centre);
  static MapProjection sphere() { return {}; }
  /// Centred on points of longitude and latitude, and scaled so that errors of either sign are equal.
  /// Rows with a NaN are ignored. If the points do not fit in a hemisphere, it is the sphere.
  static MapProjection around(const Points& degrees);

  /// The inverse of definition(). Throws InputError for any other text.
  static MapProjection defined_by(const std::string& definition);

  bool is_sphere() const { return handle_ == nullptr; }
  Frame frame() const { return is_sphere() ? Frame::sphere : Frame::planar; }

  /// A row with a NaN, or at the point opposite a map's centre, becomes NaN. A flat map keeps a third coordinate as it
  /// is.
  Points to_km(Points degrees) const;

  // The rest are for a flat map.

  const Centre& centre() const { return centre_; }
  /// For PROJ, GDAL and sf.
  std::string definition() const;

  Points to_degrees(Points km) const;
  Distortion distortion(const Points& degrees) const;

 private:
  struct Handle;
  MapProjection() = default;

  Centre centre_;
  std::shared_ptr<Handle> handle_;
};

/// The sphere if `frame` says so, and otherwise MapProjection::around. Throws InputError unless there are two
/// coordinates, or three on a flat map.
MapProjection projection_for(const Points& degrees, Frame frame);

/// Throws InputError for a row that cannot be a longitude and a latitude. `place` names a row.
void require_degrees(const Points& points, const std::function<std::string(size_t)>& place);

/// The code in text such as "EPSG:28992". Throws InputError unless that is a projected or geographic system in two
/// dimensions.
int find_epsg(const std::string& text);

}  // namespace whittle
