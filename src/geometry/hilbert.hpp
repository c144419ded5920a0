#pragma once

#include "geometry/points.hpp"
#include "linalg/pattern.hpp"

namespace whittle {

/// The points' numbers along a Hilbert curve, so that any run of them is a compact patch.
std::vector<Index> hilbert_order(std::span<const Point> points);

}  // namespace whittle
