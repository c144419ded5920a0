#pragma once

#include <vector>

#include "numerics/matrix.hpp"

namespace whittle {

/// A pixel, or the lag between two. Rows run downwards, so y is minus the row.
struct Pixel {
  int row = 0;
  int column = 0;

  friend Pixel operator+(Pixel a, Pixel b) { return {a.row + b.row, a.column + b.column}; }
  friend Pixel operator-(Pixel a, Pixel b) { return {a.row - b.row, a.column - b.column}; }
  bool operator==(const Pixel&) const = default;
};

struct Extent {
  int rows = 0;
  int columns = 0;

  size_t size() const { return static_cast<size_t>(rows) * static_cast<size_t>(columns); }
  size_t index(Pixel at) const { return static_cast<size_t>(at.row) * columns + at.column; }
  Pixel pixel(size_t index) const { return {static_cast<int>(index / columns), static_cast<int>(index % columns)}; }
  bool contains(Pixel at) const { return at.row >= 0 && at.row < rows && at.column >= 0 && at.column < columns; }
  /// With `margin` more on every side.
  Extent padded(Pixel margin) const { return {rows + 2 * margin.row, columns + 2 * margin.column}; }
  bool operator==(const Extent&) const = default;

  /// visit(pixel), row by row.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) visit(Pixel{row, column});
    }
  }
};

/// One band, row by row from the top. NaN marks a missing pixel.
struct Raster {
  Raster() = default;
  explicit Raster(Extent size, double fill = 0) : extent(size), values(size.size(), fill) {}

  double& operator[](Pixel at) { return values[extent.index(at)]; }
  double operator[](Pixel at) const { return values[extent.index(at)]; }

  Extent extent;
  Vector values;
};

/// Bands of one size.
using Image = std::vector<Raster>;

}  // namespace whittle
