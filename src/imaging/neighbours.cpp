#include "imaging/neighbours.hpp"

#include <algorithm>
#include <queue>
#include <tuple>

namespace whittle {
namespace {

/// Within this distance, pixels are simply tried in turn.
constexpr int spiral_radius = 20;
constexpr unsigned coordinate_bits = 25;

double squared_length(Pixel lag) { return square(lag.row) + square(lag.column); }

const std::vector<Pixel>& spiral() {
  static const std::vector<Pixel> lags = [] {
    constexpr Pixel radius{spiral_radius, spiral_radius};
    std::vector<Pixel> all;
    Extent{1, 1}.padded(radius).for_each([&](Pixel at) {
      if (at != radius && squared_length(at - radius) <= square(spiral_radius)) all.push_back(at - radius);
    });
    std::ranges::stable_sort(all, {}, squared_length);
    return all;
  }();
  return lags;
}

/// The order of Bayer's dither matrix: each lattice, then the centres of its squares, then their sides.
std::uint64_t coarse_to_fine(Pixel at) {
  auto row = static_cast<unsigned>(at.row);
  auto column = static_cast<unsigned>(at.column);
  std::uint64_t order = 0;
  for (unsigned bit = 0; bit < coordinate_bits; ++bit, row /= 2, column /= 2) {
    order = 4 * order + (2 * ((row ^ column) % 2) + row % 2);
  }
  return order;
}

}  // namespace

NeighbourSearch::NeighbourSearch(const Raster& values) {
  Level pixels{values.extent, {}};
  pixels.order.reserve(values.values.size());
  values.extent.for_each(
      [&](Pixel at) { pixels.order.push_back(std::isnan(values[at]) ? absent : coarse_to_fine(at)); });
  levels_.push_back(std::move(pixels));
  while (levels_.back().extent.size() > 1) {
    const Level& fine = levels_.back();
    const Extent extent{(fine.extent.rows + 1) / 2, (fine.extent.columns + 1) / 2};
    std::vector<Order> order(extent.size(), absent);
    fine.extent.for_each([&](Pixel at) {
      Order& first = order[extent.index({at.row / 2, at.column / 2})];
      first = std::min(first, fine.order[fine.extent.index(at)]);
    });
    levels_.push_back({extent, std::move(order)});
  }
}

Neighbourhood NeighbourSearch::find(Pixel centre, Order limit, double reach) const {
  const Level& pixels = levels_[0];
  Neighbourhood found{centre};
  for (const Pixel lag : spiral()) {
    const Pixel at = centre + lag;
    if (!pixels.extent.contains(at) || pixels.order[pixels.extent.index(at)] >= limit) continue;
    if (squared_length(lag) > square(reach)) break;
    found.pixels[found.size++] = at;
    if (found.size == neighbour_count) break;
  }
  if (found.size < neighbour_count && reach > spiral_radius) find_far(limit, reach, found);
  if (pixels.order[pixels.extent.index(centre)] != absent) found.pixels[found.size++] = centre;
  return found;
}

/// Opens the nearest block first, and only blocks that hold a pixel early enough in the order.
void NeighbourSearch::find_far(Order limit, double reach, Neighbourhood& found) const {
  using Block = std::tuple<double, size_t, int, int>;
  std::priority_queue<Block, std::vector<Block>, std::greater<>> blocks;
  const auto offer = [&](size_t level, Pixel block) {
    const Level& grid = levels_[level];
    if (!grid.extent.contains(block) || grid.order[grid.extent.index(block)] >= limit) return;
    const auto side = static_cast<int>(1U << level);
    const auto gap = [side](int to, int index) { return to - std::clamp(to, index * side, (index + 1) * side - 1); };
    const double distance = squared_length({gap(found.centre.row, block.row), gap(found.centre.column, block.column)});
    if (distance <= square(reach)) blocks.emplace(distance, level, block.row, block.column);
  };
  offer(levels_.size() - 1, {});
  while (!blocks.empty() && found.size < neighbour_count) {
    const auto [distance, level, row, column] = blocks.top();
    blocks.pop();
    if (level > 0) {
      for (int k = 0; k < 4; ++k) offer(level - 1, {2 * row + k / 2, 2 * column + k % 2});
    } else if (distance > square(spiral_radius)) {
      found.pixels[found.size++] = {row, column};
    }
  }
}

}  // namespace whittle
