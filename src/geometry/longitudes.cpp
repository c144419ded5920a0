#include "geometry/longitudes.hpp"

#include <algorithm>

namespace whittle {
namespace {

/// A ring with more has been drawn in detail, and no edge of it is meant to span half the world.
constexpr size_t most_vertices_of_sketch = 8;

/// With `whole_turns`, an edge from 180 to -180 is a jump too, and not a side of a band around the world.
/// The first vertex comes again at the end.
Polygon joined_up(const Polygon& ring, bool whole_turns) {
  Polygon path = {ring[0]};
  double shift = 0;
  for (size_t k = 1; k <= ring.size(); ++k) {
    const Point vertex = ring[k % ring.size()];
    const double change = vertex.x - ring[k - 1].x;
    const bool is_side = std::abs(change) == 360 && (!whole_turns || std::abs(vertex.y) == 90);
    if (std::abs(change) > 180 && !is_side) shift -= 360 * std::round(change / 360);
    path.push_back({vertex.x + shift, vertex.y});
  }
  return path;
}

double middle_of(const Polygon& ring) {
  const Rectangle box = bounds_of(ring);
  return (box.low.x + box.high.x) / 2;
}

Polygon joined_up(const Polygon& ring, Interval data) {
  const bool is_sketch = ring.size() <= most_vertices_of_sketch;
  const double centre = (data.lower + data.upper) / 2;
  if (is_sketch && std::abs(nearest_turn(middle_of(ring), centre) - centre) <= (data.upper - data.lower) / 2)
    return ring;
  Polygon path = joined_up(ring, !is_sketch);
  if (path.back() != path[0]) path = joined_up(ring, false);
  if (path.back() == path[0]) {
    path.pop_back();
  } else {
    const Rectangle box = bounds_of(ring);
    const double pole = box.low.y + box.high.y > 0 ? 90 : -90;
    path.insert(path.end(), {{path.back().x, pole}, {path[0].x, pole}});
  }
  path.erase(std::unique(path.begin(), path.end()), path.end());
  return path;
}

}  // namespace

Interval longitude_span(std::span<const double> longitudes) {
  Interval written;
  Vector sorted;
  for (const double longitude : longitudes) {
    written = {std::fmin(written.lower, longitude), std::fmax(written.upper, longitude)};
    if (!std::isnan(longitude)) sorted.push_back(std::remainder(longitude, 360));
  }
  if (sorted.empty()) return written;
  std::ranges::sort(sorted);
  Interval shortest{sorted[0], sorted.back()};
  for (size_t k = 1; k < sorted.size(); ++k) {
    if (sorted[k - 1] + 360 - sorted[k] < shortest.upper - shortest.lower) shortest = {sorted[k], sorted[k - 1] + 360};
  }
  const double length = written.upper - written.lower;
  return length <= 360 && shortest.upper - shortest.lower > 0.9 * length ? written : shortest;
}

bool has_jump(const Polygon& ring) {
  for (size_t k = 0; k < ring.size(); ++k) {
    const double change = std::abs(ring[(k + 1) % ring.size()].x - ring[k].x);
    if (change > 180 && change < 360) return true;
  }
  return false;
}

Region across_date_line(Region degrees, Interval data) {
  std::optional<double> centre;
  for (Polygon& ring : degrees.rings) {
    Polygon joined = joined_up(ring, data);
    if (joined == ring) continue;
    ring = std::move(joined);
    if (!centre) centre = middle_of(ring);
  }
  if (!centre) return degrees;
  // A hole must be in the same turn as its shell.
  for (Polygon& ring : degrees.rings) {
    const double shift = 360 * std::round((middle_of(ring) - *centre) / 360);
    for (Point& vertex : ring) vertex.x -= shift;
  }
  return degrees;
}

}  // namespace whittle
