#pragma once

#include <string>
#include <string_view>

#include "geometry/points.hpp"
#include "whittle/errors.hpp"

namespace whittle {

// Signs that coordinates are degrees of longitude and latitude.

/// Such as "lon", "Longitude (deg)" and "decimalLongitude".
bool names_longitude(std::string_view column);
bool names_latitude(std::string_view column);

/// Whether a box in the plane could be in degrees, in either order.
bool could_be_degrees(const Box& box);
/// Whether planar points could be degrees, and their names or their place suggest that they are.
bool looks_like_degrees(const Points& points, const std::vector<std::string>& names);
/// For degrees that are about to be taken as planar.
Warning degrees_taken_as_planar();

}  // namespace whittle
