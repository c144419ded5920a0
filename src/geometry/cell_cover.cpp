#include "geometry/cell_cover.hpp"

#include <algorithm>

#include "geometry/scanline.hpp"

namespace whittle {
namespace {

constexpr double least_share = 1e-9;
/// A Fibonacci lattice, whose points all differ in x and in y, so that it resolves level and upright edges finely too.
constexpr size_t samples_per_cell = 89;
constexpr size_t lattice_stride = 55;

/// In these, cell (i, j) is the square from (i, j) to (i + 1, j + 1).
Region in_cell_units(Region region, const Grid& grid) {
  for (Polygon& ring : region.rings) {
    for (Point& vertex : ring)
      vertex = {(vertex.x - grid.origin.x) / grid.step.x + 0.5, (vertex.y - grid.origin.y) / grid.step.y + 0.5};
  }
  return region;
}

/// By Green's theorem: a piece of an edge adds its signed height to every cell on its right, and the trapezium on its
/// right to its own cell. `steps` holds the differences along each row, so that this costs two additions.
class RingRaster {
 public:
  RingRaster(const Polygon& ring, const Grid& grid) : grid_(grid) {
    const Rectangle box = bounds_of(ring);
    const auto within = [](double x, size_t count) { return std::clamp(x, 0.0, real(count)); };
    low_ = {within(std::floor(box.low.x), grid.columns), within(std::floor(box.low.y), grid.rows)};
    size_ = Point{within(std::ceil(box.high.x), grid.columns), within(std::ceil(box.high.y), grid.rows)} - low_;
    steps_ = Matrix(static_cast<size_t>(size_.x) + 2, static_cast<size_t>(size_.y));
    for (size_t k = 0; k < ring.size(); ++k) add_edge(ring[k] - low_, ring[(k + 1) % ring.size()] - low_);
  }

  void append_to(std::vector<CellShare>& cells, double sign) const {
    for (size_t j = 0; j < steps_.columns(); ++j) {
      const size_t first = (static_cast<size_t>(low_.y) + j) * grid_.columns + static_cast<size_t>(low_.x);
      double sum = 0;
      for (size_t i = 0; i + 2 < steps_.rows(); ++i) {
        if (std::abs(sum += steps_(i, j)) > least_share) cells.push_back({first + i, sign * std::abs(sum)});
      }
    }
  }

 private:
  void add_edge(Point a, Point b) {
    const double bottom = std::clamp(std::min(a.y, b.y), 0.0, size_.y);
    const double top = std::clamp(std::max(a.y, b.y), 0.0, size_.y);
    for (auto row = static_cast<size_t>(bottom); bottom < top && real(row) < top; ++row) {
      const double from = std::max(bottom, real(row));
      const double to = std::min(top, real(row + 1));
      const auto [left, right] =
          std::minmax({std::lerp(a.x, b.x, (from - a.y) / (b.y - a.y)), std::lerp(a.x, b.x, (to - a.y) / (b.y - a.y))});
      add_piece(steps_.column(row), left, right, b.y > a.y ? to - from : from - to);
    }
  }

  void add_piece(std::span<double> steps, double left, double right, double height) const {
    const auto add = [&](double middle, double part) {
      middle = std::clamp(middle, 0.0, size_.x);
      const auto column = static_cast<size_t>(middle);
      steps[column] += part * (real(column + 1) - middle);
      steps[column + 1] += part * (middle - real(column));
    };
    if (left == right) return add(left, height);
    for (double from = left; from < right && from < size_.x;) {
      const double to = std::min(right, std::max(0.0, std::floor(from) + 1));
      add((from + to) / 2, height * (to - from) / (right - left));
      from = to;
    }
  }

  const Grid& grid_;
  Point low_;
  Point size_;
  Matrix steps_;  ///< A column for each row of cells.
};

struct SummedCell {
  size_t cell;
  double sum;
  double largest;
};

std::vector<SummedCell> summed(std::vector<CellShare> parts) {
  if (!std::ranges::is_sorted(parts, {}, &CellShare::cell)) std::ranges::stable_sort(parts, {}, &CellShare::cell);
  std::vector<SummedCell> cells;
  for (const auto& [cell, share] : parts) {
    if (cells.empty() || cells.back().cell != cell) cells.push_back({cell, 0, 0});
    cells.back().sum += share;
    cells.back().largest = std::max(cells.back().largest, share);
  }
  return cells;
}

/// Returns the area of what it added. The region is in cell units.
double add_region(const Region& region, const Grid& grid, std::vector<CellShare>& cells) {
  const std::vector<std::optional<size_t>> shells = region.shells();
  std::vector<CellShare> parts;
  for (size_t k = 0; k < shells.size(); ++k) RingRaster(region.rings[k], grid).append_to(parts, shells[k] ? -1 : 1);
  double total = 0;
  for (const SummedCell& each : summed(std::move(parts))) {
    if (each.sum <= least_share) continue;
    total += each.sum;
    cells.push_back({each.cell, std::min(each.sum, 1.0)});
  }
  return total;
}

/// Takes from the sum of each cell that several regions share, and that none fills, what they count twice.
void remove_overlaps(const std::vector<Region>& regions, const Grid& grid, std::vector<SummedCell>& cells) {
  std::vector<SummedCell*> shared;
  std::vector<Point> samples;
  for (SummedCell& each : cells) {
    if (each.sum == each.largest || each.largest > 1 - least_share) continue;
    shared.push_back(&each);
    const Point corner{real(each.cell % grid.columns), real(each.cell / grid.columns)};
    // Off the middle of the cell, where a shared border is likely to pass.
    for (size_t k = 0; k < samples_per_cell; ++k)
      samples.push_back(corner + 1.0 / samples_per_cell *
                                     Point{real(k) + 0.4713, real(k * lattice_stride % samples_per_cell) + 0.5319});
  }
  if (shared.empty()) return;
  const PointLocator locator(to_points(samples));
  std::vector<bool> is_covered(samples.size());
  for (const Region& region : regions) {
    for (const size_t k : locator.covered_by(region)) {
      if (is_covered[k]) shared[k / samples_per_cell]->sum -= 1.0 / samples_per_cell;
      is_covered[k] = true;
    }
  }
}

}  // namespace

CellCover CellCover::within(const CellCover& mask) const {
  CellCover result{{}, beyond};
  for (const auto& [cell, share] : cells) {
    const auto found = std::ranges::lower_bound(mask.cells, cell, {}, &CellShare::cell);
    const double kept = found != mask.cells.end() && found->cell == cell ? std::min(share, found->share) : 0;
    if (kept > 0) result.cells.push_back({cell, kept});
    result.beyond += share - kept;
  }
  return result;
}

std::vector<Region> copies_within(const Region& region, Interval x, Wrapping wrapping) {
  if (wrapping == Wrapping::none) return {region};
  const Rectangle box = region.bounds();
  std::vector<Region> copies;
  const double first = std::ceil((x.lower - box.high.x) / 360);
  for (size_t k = 0; box.low.x + 360 * (first + real(k)) <= x.upper; ++k) {
    for (Polygon& ring : copies.emplace_back(region).rings) {
      for (Point& vertex : ring) vertex.x += 360 * (first + real(k));
    }
  }
  return copies;
}

CellCover cover_cells(const Grid& grid, const std::vector<Region>& regions, Wrapping wrapping) {
  const double left = grid.origin.x - grid.step.x / 2;
  std::vector<Region> scaled;
  std::vector<CellShare> parts;
  CellCover cover;
  for (const Region& region : regions) {
    double rest = region.area() / (grid.step.x * grid.step.y);
    for (Region& copy : copies_within(region, {left, left + real(grid.columns) * grid.step.x}, wrapping))
      rest -= add_region(scaled.emplace_back(in_cell_units(std::move(copy), grid)), grid, parts);
    cover.beyond += std::max(rest, 0.0);
  }
  std::vector<SummedCell> cells = summed(std::move(parts));
  remove_overlaps(scaled, grid, cells);
  for (const auto& [cell, sum, largest] : cells) cover.cells.push_back({cell, std::clamp(sum, largest, 1.0)});
  return cover;
}

}  // namespace whittle
