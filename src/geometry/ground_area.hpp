#pragma once

#include "geometry/reference_system.hpp"

namespace whittle {

/// Degrees on the sphere that models use.
Ground spherical_ground();

/// The area on the ground of each cell of a grid, in square metres. A cell ends at a pole. If the columns span more
/// than 360 degrees, those at both ends give up what they would count twice. A cell that lies off the Earth has 0.
Vector ground_areas(const Grid& grid, const Ground& ground);

}  // namespace whittle
