#include "geometry/hilbert.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr unsigned levels = 26;

std::uint64_t distance_along_curve(std::uint32_t x, std::uint32_t y) {
  std::uint64_t distance = 0;
  for (unsigned level = levels; level-- > 0;) {
    const std::uint32_t right = (x >> level) & 1U;
    const std::uint32_t up = (y >> level) & 1U;
    distance = 4 * distance + ((3 * right) ^ up);
    // The two lower quadrants hold mirror images of the curve. Masks avoid branches that cannot be predicted.
    const std::uint32_t lower = up - 1;
    const std::uint32_t mirror = (lower & (x ^ y)) ^ (lower & (0 - right));
    x ^= mirror;
    y ^= mirror;
  }
  return distance;
}

}  // namespace

std::vector<Index> hilbert_order(std::span<const Point> points) {
  if (points.empty()) return {};
  const Box box = bounding_box(to_points(points));
  const double side = longest_side(box);
  const auto cell = [side](double offset) {
    return side > 0 ? static_cast<std::uint32_t>(offset / side * ((1U << levels) - 1)) : 0;
  };
  std::vector<std::pair<std::uint64_t, Index>> keys(points.size());
  for (Index i = 0; i < points.size(); ++i)
    keys[i] = {distance_along_curve(cell(points[i].x - box.lower[0]), cell(points[i].y - box.lower[1])), i};
  std::sort(keys.begin(), keys.end());
  std::vector<Index> order(points.size());
  std::transform(keys.begin(), keys.end(), order.begin(), [](const auto& key) { return key.second; });
  return order;
}

}  // namespace whittle
