#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/points.hpp"
#include "imaging/raster.hpp"
#include "io/record.hpp"
#include "results/paths.hpp"

namespace whittle {

/// The places that share a time and a third coordinate.
struct Slice {
  std::string title;  ///< Such as "z = -100, 1987-06-03". Empty if the places have neither.
  std::vector<size_t> rows;
};

/// Some places of a result, as maps show them.
struct SlicedPlaces {
  SlicedPlaces(const Record& result, const paths::Places& group);

  /// Of one slice, with north at the top and NaN in cells with no place. There must be a grid.
  Raster raster(const Slice& slice, std::span<const double> values) const;

  Points points;
  Vector time;
  /// By time and then by level, or in the order of a grid. None if the places are scattered through time or depth.
  std::vector<Slice> slices;
  /// For places of prediction: the grid that all slices lie on, whether it was asked for or came from a file.
  std::optional<GriddedPoints> grid;
};

/// A time as the data write it: a date, or a number.
std::string format_time(const Record& result, double time);

}  // namespace whittle
