#pragma once

#include "geometry/mesh.hpp"
#include "geometry/polygon.hpp"
#include "geometry/region.hpp"

namespace whittle {

/// The Delaunay triangles of the points and the outline's vertices that lie within the outline, whose sides are edges.
std::pair<std::vector<Point>, std::vector<Triangle>> triangulate(const std::vector<Point>& points,
                                                                 const Region& outline);

}  // namespace whittle
