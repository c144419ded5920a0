#include "geometry/region.hpp"

#include <algorithm>

#include "numerics/error.hpp"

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

double Region::area() const {
  double sum = 0;
  for (const Polygon& ring : rings) {
    const auto encloses = [&ring](const Polygon& other) {
      return &other != &ring && whittle::contains(other, 0.5 * (ring[0] + ring[1]));
    };
    sum += (std::ranges::count_if(rings, encloses) % 2 == 0 ? 1 : -1) * whittle::area(ring);
  }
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

}  // namespace whittle
