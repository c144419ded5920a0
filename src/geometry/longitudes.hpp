#pragma once

#include "geometry/region.hpp"

// Longitudes, which may be written in any turn of 360 degrees, and jump at the date line.

namespace whittle {

/// From west to east around the longitudes, so the upper end may pass 180. It is their least and greatest, unless
/// leaving out a gap between them makes it much shorter. NaN is ignored.
Interval longitude_span(std::span<const double> longitudes);

/// The same meridian, within 180 degrees of `centre`.
inline double nearest_turn(double longitude, double centre) {
  return longitude - 360 * std::round((longitude - centre) / 360);
}

/// Whether an edge of the ring changes its longitude by more than 180 degrees, and by less than a whole turn.
bool has_jump(const Polygon& ring);

/// Joins up each ring that jumps, by taking its edges the short way round. One that then circles a pole is closed
/// through that pole. A few vertices, as from -170 to 170, may also mean the long way: such a ring stays as it is if
/// its middle lies within `data`, the span of the data's longitudes.
Region across_date_line(Region degrees, Interval data = {});

}  // namespace whittle
