#include "config/yaml/support_reader.hpp"

namespace whittle {
namespace {

constexpr size_t affordable_points = 40'000;

/// From 0 to 1 along a side. Chebyshev's rule has equal weights, and is repeated on parts of the side for few cells.
Vector nodes_along_side(size_t cells, size_t dimensions) {
  const Vector rule = dimensions == 2 ? Vector{-0.794654472292, -0.187592474085, 0.187592474085, 0.794654472292}
                                      : Vector{-0.707106781187, 0, 0.707106781187};
  const double affordable = std::pow(real(affordable_points) / real(cells), 1 / real(dimensions));
  const size_t parts = std::clamp<size_t>(static_cast<size_t>(affordable) / rule.size(), 1, dimensions == 2 ? 3 : 2);
  Vector nodes;
  for (size_t part = 0; part < parts; ++part) {
    for (const double node : rule) nodes.push_back((real(part) + (1 + node) / 2) / real(parts));
  }
  return nodes;
}

}  // namespace

bool has_cell_support(const Setting& predict) {
  return predict["support"] && predict["support"].choice<bool>({{"point", false}, {"cell", true}});
}

size_t points_per_cell(size_t cells, size_t dimensions) {
  const size_t side = nodes_along_side(cells, dimensions).size();
  return side * side * (dimensions == 2 ? 1 : side);
}

Points read_cell_points(const Setting& support, const std::optional<Tiling>& tiling, const CellFrame& frame,
                        const PredictionSpec& spec) {
  if (!tiling) support.refuse("the places of the file are not the centres of a grid: predict at a `grid`");
  const LayeredGrid& grid = tiling->grid();
  const size_t dimensions = grid.levels.size() > 1 ? 3 : 2;
  const Vector nodes = nodes_along_side(tiling->cells() * grid.layers(), dimensions);
  const size_t each = points_per_cell(tiling->cells() * grid.layers(), dimensions);
  std::vector<Interval> depths;
  for (size_t layer = 0; layer < grid.layers(); ++layer) depths.push_back(tiling->depths(layer));
  Points points(each * spec.sites.rows(), grid.levels.empty() ? 2 : 3, not_a_number);
  tiling->for_each_place([&](size_t layer, size_t cell, size_t place) {
    const Grid& plane = grid.plane;
    for (size_t k = 0; k < each; ++k) {
      const size_t row = place * each + k;
      const size_t line = k / nodes.size();
      points(row, 0) = plane.origin.x + (real(cell % plane.columns) + nodes[k % nodes.size()] - 0.5) * plane.step.x;
      points(row, 1) = plane.origin.y + (real(cell / plane.columns) + nodes[line % nodes.size()] - 0.5) * plane.step.y;
      if (grid.levels.empty()) continue;
      points(row, 2) = dimensions == 2
                           ? grid.levels[0]
                           : std::lerp(depths[layer].lower, depths[layer].upper, nodes[line / nodes.size()]);
    }
  });
  return frame.to_map(std::move(points));
}

}  // namespace whittle
