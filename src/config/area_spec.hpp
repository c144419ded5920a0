#pragma once

#include "geometry/cell_cover.hpp"
#include "geometry/tiling.hpp"
#include "whittle/errors.hpp"
#include "whittle/options.hpp"

namespace whittle {

/// The areas of a prediction as they were drawn or labelled, before it is known which places can be predicted at.
struct AreaSpec {
  /// Whole places. Empty if the cells of `covers` count, each for its part.
  Areas members;
  std::optional<Tiling> tiling;
  /// For polygons on a tiling. Beside `members`, they serve only to tell how much of each polygon has places.
  std::map<std::string, CellCover> covers;
  /// False where an area is just the places that have a value, as on a raster with gaps.
  bool minds_gaps = true;
  std::string size_unit;  ///< Such as "km^2". Empty if sizes are the user's own.

  /// Sets the areas of `options`, and their shares, over the complete places. A cell on an edge that cannot be
  /// predicted at, as when a mask has its centre outside, leaves its part to a cell beside it. Names the areas that are
  /// empty or partly covered, and throws InputError if all are empty.
  Warnings settle(const std::vector<bool>& is_complete, PredictionOptions& options) const;
};

}  // namespace whittle
