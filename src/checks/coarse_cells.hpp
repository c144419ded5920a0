#pragma once

#include "field/parameters.hpp"
#include "whittle/family.hpp"
#include "whittle/fit.hpp"

namespace whittle {

struct GridEvidence {
  const Parameters& estimate;
  const Family& family;
  Sites centre;  ///< Any one cell's.
  Matrix edges;  ///< Of that cell: a row for each, in the coordinates of the sites.
  /// A row for each cell, and a column for each of a few points in it: how far the trend there is from the centre's.
  Matrix trend_changes;
  const PredictionOptions& options;
  const Prediction& prediction;
};

/// In an area, a cell's centre stands for all of it, and its average for the part that an edge cuts off. The variance
/// of that error, the extension variance, follows from the variogram. Doubts the areas whose sd it rivals, together
/// with what the trend changes within the cells.
Warnings check_coarse_cells(const GridEvidence& evidence);

}  // namespace whittle
