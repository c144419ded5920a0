#pragma once

#include <optional>
#include <vector>

#include "geometry/points.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// A partition of the rows, each part held out in turn.
struct Folds {
  std::vector<size_t> of_row;
  size_t count = 0;

  static Folds single_rows(size_t rows);
  /// Of equal size, to within one row.
  static Folds random(size_t rows, size_t count, Random random);
  /// Cuts the box of all but stray rows into cubes of side `size`, by default four or more to a fold, and deals those
  /// that hold points to the folds in random order. Throws InputError if they are fewer than the folds.
  static Folds blocks(const Points& points, size_t count, std::optional<double> size, Random random);

  /// Keeps the rows with one label together. Without a count, each group is a fold.
  static Folds groups(std::span<const double> labels, std::optional<size_t> count, Random random);

  std::vector<size_t> held_out(size_t fold) const;
  std::vector<size_t> kept(size_t fold) const;
};

}  // namespace whittle
