#pragma once

#include "inference/variograms/variogram.hpp"
#include "whittle/data.hpp"

// Variograms of only some pairs of rows. They take the cutoff, the bins and the estimator of their options, and no
// directions. Both are collective.

namespace whittle {

/// Lags of 0, 1, .., `count` steps. A pair belongs to the nearest.
struct TimeLags {
  /// Default: the usual gap between the times if rows share them, and otherwise 1/30 of their span.
  std::optional<double> step = {};
  size_t count = 5;
};

/// Its matrices have a row for each lag. Their first column holds the pairs at one place, and the bins follow.
struct VariogramInTime {
  Vector lags;
  Variogram variogram;
};

VariogramInTime variogram_in_time(const Team& team, const Sites& sites, std::span<const double> values,
                                  const VariogramOptions& options, const TimeLags& lags);

/// Of the pairs in the same hole. The default cutoff is half the median extent of the holes.
Variogram down_hole_variogram(const Team& team, const Points& points, std::span<const double> holes,
                              std::span<const double> values, const VariogramOptions& options);

}  // namespace whittle
