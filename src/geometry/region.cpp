#include "geometry/region.hpp"

#include <algorithm>
#include <set>

#include "geometry/scanline.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

Region Region::of(const Points& vertices) {
  if (vertices.columns() != 2 || !std::ranges::all_of(vertices.values(), [](double x) { return std::isfinite(x); }))
    fail("a boundary has a finite x and y in each row");
  std::vector<Point> path = to_list(vertices);
  path.erase(std::unique(path.begin(), path.end()), path.end());
  Region region;
  for (auto first = path.begin(); first != path.end();) {
    const auto last = std::find(first + 1, path.end(), *first);
    if (last - first < 3) fail("its boundary is a polygon, and needs at least 3 vertices in each ring");
    region.rings.emplace_back(first, last);
    first = last == path.end() ? last : last + 1;
  }
  return region;
}

bool Region::contains(Point point) const {
  return std::ranges::count_if(rings, [point](const Polygon& ring) { return whittle::contains(ring, point); }) % 2 == 1;
}

double Region::distance_to_outline(Point point) const {
  double nearest = infinity;
  for (const Polygon& ring : rings) nearest = std::min(nearest, whittle::distance_to_outline(ring, point));
  return nearest;
}

Rectangle bounds_of(const Polygon& ring) {
  Rectangle box;
  for (const Point vertex : ring) box.include(vertex);
  return box;
}

Rectangle Region::bounds() const { return bounds_of(vertices()); }

/// Each ring is probed just inside its left side, at half its height. The larger rings around that point enclose it.
std::vector<std::optional<size_t>> Region::shells() const {
  std::vector<std::optional<size_t>> found(rings.size());
  if (rings.size() < 2) return found;
  std::vector<Rectangle> boxes;
  Vector heights;
  Vector areas;
  for (const Polygon& ring : rings) {
    const Rectangle box = boxes.emplace_back(bounds_of(ring));
    heights.push_back((box.low.y + box.high.y) / 2);
    areas.push_back(whittle::area(ring));
  }
  Scanline line(rings);
  for (const size_t ring : ascending_order(heights)) {
    line.move_to(heights[ring]);
    const Rectangle& box = boxes[ring];
    const Point slack = 1e-6 * (box.high - box.low);
    double left = infinity;
    for (const Scanline::Crossing& crossing : line.crossings())
      left = crossing.ring == ring ? std::min(left, crossing.x) : left;
    std::set<std::pair<double, size_t>> around;
    for (const auto& [x, other] : line.crossings()) {
      const bool may_enclose =
          areas[other] > areas[ring] && boxes[other].holds(box.low + slack) && boxes[other].holds(box.high - slack);
      if (may_enclose && x <= left + slack.x && around.erase({areas[other], other}) == 0)
        around.emplace(areas[other], other);
    }
    if (around.size() % 2 == 1) found[ring] = around.begin()->second;
  }
  return found;
}

double Region::area() const {
  const std::vector<std::optional<size_t>> shell = shells();
  double sum = 0;
  for (size_t k = 0; k < rings.size(); ++k) sum += (shell[k] ? -1 : 1) * whittle::area(rings[k]);
  return sum;
}

double Region::perimeter() const {
  double sum = 0;
  for (const Polygon& ring : rings) sum += whittle::perimeter(ring);
  return sum;
}

std::vector<Point> Region::vertices() const {
  std::vector<Point> all;
  for (const Polygon& ring : rings) append(all, ring);
  return all;
}

Points Region::outline() const {
  std::vector<Point> all;
  for (const Polygon& ring : rings) {
    append(all, ring);
    all.push_back(ring[0]);
  }
  return to_points(all);
}

Region with_short_edges(const Region& region) {
  const Rectangle box = region.bounds();
  const double longest = length(box.high - box.low) / 100;
  Region result;
  for (const Polygon& ring : region.rings) {
    Polygon& vertices = result.rings.emplace_back();
    for (size_t k = 0; k < ring.size(); ++k) {
      const Point edge = ring[(k + 1) % ring.size()] - ring[k];
      const auto pieces = static_cast<size_t>(std::ceil(length(edge) / longest));
      for (size_t j = 0; j < pieces; ++j) vertices.push_back(ring[k] + real(j) / real(pieces) * edge);
    }
  }
  return result;
}

}  // namespace whittle
