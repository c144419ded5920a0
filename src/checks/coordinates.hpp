#pragma once

#include "config/yaml/setting.hpp"
#include "geometry/points.hpp"
#include "numerics/warning.hpp"

// Signs that coordinates are not what the config takes them for.
namespace whittle {

/// Such as "lon", "Longitude (deg)" and "decimalLongitude".
bool names_longitude(std::string_view column);
bool names_latitude(std::string_view column);

/// Whether planar points could be degrees, in either order, and their names or their place suggest that they are.
bool looks_like_degrees(const Points& points, const std::vector<std::string>& names);

/// Compares the box around the places of `predict` with that around the data. Throws InputError if another unit or
/// order of the axes explains why they are far apart, and warns if nothing does.
Warnings compare_extents(const Setting& predict, const Points& places, const Points& data);

}  // namespace whittle
