#pragma once

#include "geometry/region.hpp"

namespace whittle {

struct CellShare {
  size_t cell;   ///< row * columns + column
  double share;  ///< Of the cell's area.
};

/// The part of a grid that some regions cover. Each point of the grid is the centre of a cell.
struct CellCover {
  std::vector<CellShare> cells;  ///< Ascending, and without those that are not touched.
  double beyond = 0;             ///< The regions' area outside those, in cells.
};

/// Whether x is a longitude, so that a region also lies 360 degrees to either side.
enum class Wrapping { none, longitude };

/// Shares are exact, but in cells where the outlines of overlapping regions meet, since an overlap counts once and is
/// sampled at 89 points. It takes time close to linear in the vertices and the cells around each ring.
CellCover cover_cells(const Grid& grid, const std::vector<Region>& regions, Wrapping wrapping);

/// For each area, the part of it that lies in `mask` too. The rest is then beyond it. A cell that both outlines cross
/// is sampled likewise, unless they run together there.
std::vector<CellCover> cover_cells_within(const Grid& grid, const std::vector<std::vector<Region>>& areas,
                                          const std::vector<Region>& mask, Wrapping wrapping);

/// The region, and with longitudes those of its copies that reach into `x`.
std::vector<Region> copies_within(const Region& region, Interval x, Wrapping wrapping);

}  // namespace whittle
