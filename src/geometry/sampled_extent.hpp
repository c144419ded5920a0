#pragma once

#include "geometry/points.hpp"

namespace whittle {

// The scales at which points were sampled. Unlike a bounding box, they are moved neither by a few far points nor by
// the empty space between clusters.

/// The rows whose point lies far from nearly all the distinct points: by three times the extent of those.
std::vector<size_t> stray_rows(const Points& points);
/// The bounding box of the other rows.
Box core_box(const Points& points);

struct Spacing {
  double nearest;   ///< The median distance from a distinct point to the next.
  double occupied;  ///< The side of the cube that the points would fill, if all were as dense as most are.
};

/// Of at most some thousand of the points. Both are infinite if there are too few to tell.
Spacing spacing_of(const Points& points);

/// The diagonal of the core box, or less if most of that is empty.
double sampled_extent(const Points& points);

/// A row or two that lie alone between far-apart clusters, at many times the length that all the rows occupy.
std::vector<size_t> isolated_rows(const Points& points);

/// A box is taken at its size unless it is this many times as wide as the cube that its points occupy.
inline constexpr double tolerated_emptiness = 3;

}  // namespace whittle
