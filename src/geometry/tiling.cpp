#include "geometry/tiling.hpp"

#include <algorithm>

#include "geometry/sites.hpp"

namespace whittle {
namespace {

/// A few scattered points with round coordinates also lie on some lattice, but fill little of it.
constexpr size_t most_cells_per_place = 10;
/// Of a step, since files round their coordinates.
constexpr double lattice_tolerance = 0.02;

struct LatticeAxis {
  double origin;
  double step;
  size_t count;

  size_t index_of(double x) const { return static_cast<size_t>(std::round((x - origin) / step)); }
};

std::optional<LatticeAxis> lattice_axis(std::span<const double> values, size_t most) {
  const Vector distinct = distinct_times(values);
  Vector gaps;
  for (size_t k = 1; k < distinct.size(); ++k) gaps.push_back(distinct[k] - distinct[k - 1]);
  // Values that were computed may differ in their last digits.
  std::erase_if(gaps, [&distinct](double gap) { return gap < 1e-7 * (distinct.back() - distinct[0]); });
  if (gaps.empty()) return std::nullopt;
  const double least = std::ranges::min(gaps);
  double steps = 0;
  for (const double gap : gaps) steps += std::round(gap / least);
  if (steps >= real(most)) return std::nullopt;
  const LatticeAxis axis{distinct[0], (distinct.back() - distinct[0]) / steps, static_cast<size_t>(steps) + 1};
  const auto is_on_it = [&axis](double x) {
    return std::abs(std::remainder(x - axis.origin, axis.step)) <= lattice_tolerance * axis.step;
  };
  return std::ranges::all_of(distinct, is_on_it) ? std::optional(axis) : std::nullopt;
}

}  // namespace

std::optional<Tiling> Tiling::detect(const Points& points, const Vector& time) {
  if (points.columns() != 2 && points.columns() != 3) return std::nullopt;
  const std::vector<size_t> rows = complete_rows({points, time});
  const Points known = points.select_rows(rows);
  const size_t most = most_cells_per_place * rows.size();
  const std::optional<LatticeAxis> x = lattice_axis(known.column(0), most);
  const std::optional<LatticeAxis> y = x ? lattice_axis(known.column(1), most) : std::nullopt;
  if (!x || !y) return std::nullopt;
  Tiling tiling({{{x->origin, y->origin}, {x->step, y->step}, x->count, y->count},
                 points.columns() == 3 ? distinct_times(known.column(2)) : Vector(),
                 time.empty() ? Vector() : distinct_times(select(time, rows))});
  const LayeredGrid& grid = tiling.grid_;
  if (real(tiling.cells()) * real(grid.layers()) > real(most)) return std::nullopt;
  tiling.places_.resize(tiling.cells() * grid.layers());
  const auto position = [](const Vector& values, double value) -> size_t {
    return std::ranges::lower_bound(values, value) - values.begin();
  };
  for (const size_t row : rows) {
    size_t layer = time.empty() ? 0 : position(grid.times, time[row]);
    if (!grid.levels.empty()) layer = layer * grid.levels.size() + position(grid.levels, points(row, 2));
    const size_t cell = y->index_of(points(row, 1)) * x->count + x->index_of(points(row, 0));
    if (std::exchange(tiling.places_[layer * tiling.cells() + cell], row)) return std::nullopt;
  }
  return tiling;
}

std::optional<size_t> Tiling::place(size_t layer, size_t cell) const {
  return places_.empty() ? layer * cells() + cell : places_[layer * cells() + cell];
}

Interval Tiling::depths(size_t layer) const {
  if (grid_.levels.size() < 2) return {};
  const double level = grid_.levels[layer % grid_.levels.size()];
  double below = infinity;
  double above = infinity;
  for (const double other : grid_.levels) {
    if (other < level) below = std::min(below, level - other);
    if (other > level) above = std::min(above, other - level);
  }
  return {level - (std::isinf(below) ? above : below) / 2, level + (std::isinf(above) ? below : above) / 2};
}

}  // namespace whittle
