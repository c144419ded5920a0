#include "geometry/cell_cover.hpp"

#include <algorithm>
#include <bitset>
#include <map>
#include <set>
#include <utility>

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
        sum += steps_(i, j);
        if (std::abs(sum) > least_share) cells.push_back({first + i, sign * std::abs(sum)});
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

bool is_cut(double share) { return share > 0 && share < 1 - least_share; }

/// Those of each cell in turn, in cell units.
Points samples_in(const std::vector<size_t>& cells, const Grid& grid) {
  std::vector<Point> samples;
  for (const size_t cell : cells) {
    const Point corner{real(cell % grid.columns), real(cell / grid.columns)};
    // Off the middle of the cell, where a shared border is likely to pass.
    for (size_t k = 0; k < samples_per_cell; ++k)
      samples.push_back(corner + 1.0 / samples_per_cell *
                                     Point{real(k) + 0.4713, real(k * lattice_stride % samples_per_cell) + 0.5319});
  }
  return to_points(samples);
}

/// Takes from the sum of each cell that several regions share, and that none fills, what they count twice.
void remove_overlaps(const std::vector<Region>& regions, const Grid& grid, std::vector<SummedCell>& cells) {
  std::vector<SummedCell*> shared;
  std::vector<size_t> sampled;
  for (SummedCell& each : cells) {
    if (each.sum == each.largest || !is_cut(each.largest)) continue;
    shared.push_back(&each);
    sampled.push_back(each.cell);
  }
  if (shared.empty()) return;
  const PointLocator locator(samples_in(sampled, grid));
  std::vector<bool> is_covered(sampled.size() * samples_per_cell);
  for (const Region& region : regions) {
    for (const size_t k : locator.covered_by(region)) {
      if (is_covered[k]) shared[k / samples_per_cell]->sum -= 1.0 / samples_per_cell;
      is_covered[k] = true;
    }
  }
}

std::vector<Region> copies_on(const Grid& grid, const Region& region, Wrapping wrapping) {
  const double left = grid.origin.x - grid.step.x / 2;
  std::vector<Region> copies = copies_within(region, {left, left + real(grid.columns) * grid.step.x}, wrapping);
  for (Region& copy : copies) copy = in_cell_units(std::move(copy), grid);
  return copies;
}

using Hits = std::bitset<samples_per_cell>;

/// For each of the cells, which of its samples the regions hold.
std::map<size_t, Hits> hits_in(const std::vector<size_t>& cells, const Grid& grid, const std::vector<Region>& regions,
                               Wrapping wrapping) {
  std::map<size_t, Hits> hits;
  if (cells.empty()) return hits;
  const PointLocator locator(samples_in(cells, grid));
  for (const Region& region : regions) {
    for (const Region& copy : copies_on(grid, region, wrapping)) {
      for (const size_t k : locator.covered_by(copy)) hits[cells[k / samples_per_cell]].set(k % samples_per_cell);
    }
  }
  return hits;
}

/// The share of a cell that lies in two regions. It is exact if one holds the other there, or they lie apart.
double common_share(double first, const Hits& in_first, double second, const Hits& in_second) {
  const Hits in_both = in_first & in_second;
  const double least = std::max(0.0, first + second - 1);
  const double most = std::min(first, second);
  if (in_both.none() && ((in_first.any() && in_second.any()) || std::abs(first + second - 1) < 1e-6)) return least;
  if (in_both == in_first || in_both == in_second) return most;
  const double share_of_lesser = real(in_both.count()) / real((first < second ? in_first : in_second).count());
  return std::max(least, most * share_of_lesser);
}

double share_of(const CellCover& cover, size_t cell) {
  const auto found = std::ranges::lower_bound(cover.cells, cell, {}, &CellShare::cell);
  return found != cover.cells.end() && found->cell == cell ? found->share : 0;
}

}  // namespace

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
  std::vector<Region> scaled;
  std::vector<CellShare> parts;
  CellCover cover;
  for (const Region& region : regions) {
    double rest = region.area() / (grid.step.x * grid.step.y);
    for (Region& copy : copies_on(grid, region, wrapping))
      rest -= add_region(scaled.emplace_back(std::move(copy)), grid, parts);
    cover.beyond += std::max(rest, 0.0);
  }
  std::vector<SummedCell> cells = summed(std::move(parts));
  remove_overlaps(scaled, grid, cells);
  for (const auto& [cell, sum, largest] : cells) cover.cells.push_back({cell, std::clamp(sum, largest, 1.0)});
  return cover;
}

std::vector<CellCover> cover_cells_within(const Grid& grid, const std::vector<std::vector<Region>>& areas,
                                          const std::vector<Region>& mask, Wrapping wrapping) {
  const CellCover allowed = cover_cells(grid, mask, wrapping);
  std::vector<CellCover> covers;
  std::vector<std::vector<size_t>> cut_twice(areas.size());
  std::set<size_t> of_any;
  for (size_t a = 0; a < areas.size(); ++a) {
    for (const auto& [cell, share] : covers.emplace_back(cover_cells(grid, areas[a], wrapping)).cells) {
      if (is_cut(share) && is_cut(share_of(allowed, cell))) of_any.insert(cut_twice[a].emplace_back(cell));
    }
  }
  std::map<size_t, Hits> in_mask = hits_in({of_any.begin(), of_any.end()}, grid, mask, wrapping);
  for (size_t a = 0; a < areas.size(); ++a) {
    std::map<size_t, Hits> in_area = hits_in(cut_twice[a], grid, areas[a], wrapping);
    for (auto& [cell, share] : covers[a].cells) {
      const double masked = share_of(allowed, cell);
      const double kept = is_cut(share) && is_cut(masked) ? common_share(share, in_area[cell], masked, in_mask[cell])
                                                          : std::min(share, masked);
      covers[a].beyond += std::exchange(share, kept) - kept;
    }
    std::erase_if(covers[a].cells, [](const CellShare& each) { return each.share < 1e-6; });
  }
  return covers;
}

}  // namespace whittle
