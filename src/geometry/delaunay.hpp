#pragma once

#include "geometry/mesh.hpp"
#include "geometry/polygon.hpp"

namespace whittle {

/// The Delaunay triangles of the points and the outline's vertices that lie within the outline, whose sides are edges.
std::pair<std::vector<Point>, std::vector<Triangle>> triangulate(const std::vector<Point>& points,
                                                                 const Polygon& outline);

}  // namespace whittle
