#pragma once

#include "config/yaml/polygon_reader.hpp"
#include "geometry/cell_cover.hpp"
#include "geometry/reference_system.hpp"
#include "geometry/tiling.hpp"

namespace whittle {

/// The coordinates in which the cells of some places are rectangles. For a file they are those that the data are
/// written in. For a grid they are those of the raster that it copies, or else the map's, or degrees on the sphere.
class CellFrame {
 public:
  static CellFrame of_file(const DataFrame& data);
  static CellFrame of_grid(const DataFrame& data, const std::optional<CopiedGrid>& copied);

  Wrapping wrapping() const { return wrapping_; }
  std::vector<Region> regions(const Outlines& outlines) const;
  /// Into the coordinates that models work in. A third one stays as it is.
  Points to_map(Points points) const;

  struct Sizes {
    Vector values;     ///< Of each place, and NaN for one that has no cell.
    std::string unit;  ///< Empty without a reference system.
  };
  /// On the ground, in the square of the data's unit, or in km^2 for degrees. With levels they are volumes.
  Sizes sizes(const Tiling& tiling, size_t places) const;

 private:
  CellFrame(const DataFrame& data, std::string system, bool is_map);

  std::string data_system_;
  std::optional<MapProjection> projection_;
  std::string system_;
  bool is_map_;  ///< Whether it is the flat map of data in degrees.
  Wrapping wrapping_;
  Reprojection from_data_;  ///< Null if they are the same.
};

}  // namespace whittle
