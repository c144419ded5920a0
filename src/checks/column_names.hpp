#pragma once

#include <string_view>

// What the name of a column suggests that it holds.

namespace whittle {

/// Such as "lon", "Longitude (deg)" and "decimalLongitude".
bool names_longitude(std::string_view column);
bool names_latitude(std::string_view column);
bool names_x(std::string_view column);
bool names_y(std::string_view column);
/// Any of those four.
bool names_coordinate(std::string_view column);
bool names_time(std::string_view column);
bool names_identifier(std::string_view column);

}  // namespace whittle
