#pragma once

#include "geometry/layered_grid.hpp"

namespace whittle {

/// Places as the centres of cells: a grid in the plane, in layers that are each one level at one time.
class Tiling {
 public:
  /// For the places of LayeredGrid::sites().
  explicit Tiling(LayeredGrid grid) : grid_(std::move(grid)) {}
  /// Nothing unless the points lie on a lattice of at least two rows and columns, one to a cell and layer, and fill a
  /// fair part of it. They have two or three coordinates, and `time` is empty or has one for each. Rows with a NaN get
  /// no cell.
  static std::optional<Tiling> detect(const Points& points, const Vector& time);

  const LayeredGrid& grid() const { return grid_; }
  size_t cells() const { return grid_.plane.rows * grid_.plane.columns; }
  /// Nothing if that cell has no place.
  std::optional<size_t> place(size_t layer, size_t cell) const;
  /// A level reaches half way to the next on either side, and as far beyond the last. NaN with fewer than two levels.
  Interval depths(size_t layer) const;

  /// visit(layer, cell, place) for every place that has a cell.
  template <class Visit>
  void for_each_place(const Visit& visit) const {
    for (size_t layer = 0; layer < grid_.layers(); ++layer) {
      for (size_t cell = 0; cell < cells(); ++cell) {
        if (const std::optional<size_t> found = place(layer, cell)) visit(layer, cell, *found);
      }
    }
  }

 private:
  LayeredGrid grid_;
  std::vector<std::optional<size_t>> places_;  ///< Layer after layer. Empty if they are in that order.
};

}  // namespace whittle
