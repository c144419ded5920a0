#pragma once

#include <set>

#include "numerics/scalar.hpp"
#include "whittle/data.hpp"

namespace whittle {

inline constexpr size_t max_dimensions = 100;

/// Where a model's sites lie.
struct Space {
  size_t dimensions = 2;
  bool on_sphere = false;  ///< If so there are three coordinates, in km from the centre of the Earth.
  bool has_time = false;
  /// The pairs of responses that never share a row, each with the lower index first.
  std::set<std::pair<size_t, size_t>> apart = {};
};

/// Of data whose degrees, if it had any, have been turned into km.
inline Space space_of(const Data& data) {
  return {data.sites.points.columns(), data.frame == Frame::sphere, !data.sites.time.empty()};
}

}  // namespace whittle
