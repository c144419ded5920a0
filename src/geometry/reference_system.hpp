#pragma once

#include <functional>
#include <string>

#include "geometry/points.hpp"

// Coordinate reference systems, each as "EPSG:28992", as WKT or as a PROJ string. An empty one is unknown. The first
// coordinate is always the longitude or the easting.

namespace whittle {

inline constexpr const char* wgs84 = "EPSG:4326";

/// Whether its coordinates are degrees. Throws InputError if PROJ does not know it.
bool is_geographic(const std::string& system);

/// False if either is unknown.
bool systems_differ(const std::string& one, const std::string& other);

/// Moves the first two coordinates. A point that has no place becomes NaN.
using Reprojection = std::function<Points(Points)>;

/// It moves nothing if the systems do not differ. PROJ is slow to find the way, so keep it for further points.
Reprojection reprojection(const std::string& from, const std::string& to);

/// The same, used once.
Points transformed(Points points, const std::string& from, const std::string& to);

/// The Earth as a reference system has it.
struct Ground {
  Reprojection to_radians;  ///< From its coordinates to longitude and latitude.
  bool is_geographic;
  // In metres.
  double equatorial_radius;
  double polar_radius;
  double unit;            ///< Of its coordinates, or a km if those are angles.
  std::string unit_name;  ///< Such as "m".
};

/// Nothing if the system is unknown, or is tied to no ellipsoid.
std::optional<Ground> ground_of(const std::string& system);

/// Throws InputError if the text has PROJ read a file of its choice.
void require_self_contained(const std::string& system);

}  // namespace whittle
