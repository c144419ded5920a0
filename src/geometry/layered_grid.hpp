#pragma once

#include <vector>

#include "geometry/points.hpp"
#include "whittle/data.hpp"

namespace whittle {

/// A grid in the plane, repeated at some levels of a third coordinate, and that at some times.
struct LayeredGrid {
  Grid plane;
  Vector levels = {};  ///< Empty for two coordinates.
  Vector times = {};   ///< Empty without time.

  size_t layers() const { return std::max<size_t>(1, levels.size()) * std::max<size_t>(1, times.size()); }
  /// Times, levels, rows and columns, without those that it lacks.
  Vector shape() const;
  /// In the order of that shape.
  Sites sites() const;
};

/// The cells of a raster, whose reference system is not that of the map.
struct CopiedGrid {
  Grid plane;
  std::string system;
};

}  // namespace whittle
