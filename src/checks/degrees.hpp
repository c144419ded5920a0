#pragma once

#include <string>
#include <string_view>

#include "checks/column_names.hpp"
#include "geometry/points.hpp"
#include "whittle/errors.hpp"

namespace whittle {

// Signs that coordinates are degrees of longitude and latitude.

/// Whether a box in the plane could be in degrees, with the longitude on that axis.
bool fits_degrees(const Box& box, size_t longitude);
/// Whether a box in the plane could be in degrees, in either order.
bool could_be_degrees(const Box& box);
/// Whether planar points could be degrees, and their names or their place suggest that they are.
bool looks_like_degrees(const Points& points, const std::vector<std::string>& names);
/// For degrees that are about to be taken as planar.
Warning degrees_taken_as_planar();

}  // namespace whittle
