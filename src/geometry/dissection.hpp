#pragma once

#include "geometry/points.hpp"
#include "linalg/pattern.hpp"

namespace whittle {

/// An elimination order for a pattern whose nodes lie at `places`, by straight cuts (George, 1973).
/// On a mesh it fills in about as little as METIS's, in a fraction of the time.
std::vector<Index> nested_dissection(const Pattern& pattern, std::span<const Point> places);

}  // namespace whittle
