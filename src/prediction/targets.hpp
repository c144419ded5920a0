#pragma once

#include "field/parameters.hpp"
#include "inference/sample.hpp"

namespace whittle {

/// Complete sites that a fit predicts at, and what is asked there.
struct Targets {
  Sites sites;
  Matrix design;
  Vector observed;  ///< Empty, or the response to score against, NaN where it is unknown.
  std::vector<Exposure> exposures;
  bool has_trend = true;  ///< Otherwise what the sites and the design hold is wanted, on the scale of the predictor.
  // For quantiles and exceedances.
  Vector levels = {};
  Vector thresholds = {};
  Vector truth = {};  ///< Empty, or the expected response to score against.

  /// Targets first .. first + count - 1, with nothing to score against.
  Targets block(size_t first, size_t count) const;
  /// The same sites with neither the trend nor the random terms.
  Targets of_fields() const;
  /// For Stage::fingerprint, with that of some parameters. A default grid is not settled by the config alone.
  std::uint32_t fingerprint(Draws draws) const;
};

/// Targets that are the averages of cells: each is `each` consecutive points. With 1, they are plain points.
struct CellTargets {
  const Targets& points;
  size_t each = 1;

  size_t count() const { return points.sites.rows() / each; }
  /// Of each column of values at the points.
  Matrix averaged(Matrix values) const;
  Vector averaged(const Vector& values) const;
};

}  // namespace whittle
