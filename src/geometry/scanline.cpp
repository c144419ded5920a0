#include "geometry/scanline.hpp"

#include <algorithm>

namespace whittle {
namespace {

/// For fewer points on one line, sorting its crossings costs more than it saves.
constexpr size_t queries_before_sorting = 4;

}  // namespace

Scanline::Scanline(const std::vector<Polygon>& rings) {
  for (size_t ring = 0; ring < rings.size(); ++ring) {
    for (size_t k = 0; k < rings[ring].size(); ++k) {
      const Point a = rings[ring][k];
      const Point b = rings[ring][(k + 1) % rings[ring].size()];
      edges_.push_back(a.y < b.y ? Edge{a, b, ring} : Edge{b, a, ring});
    }
  }
  std::ranges::sort(edges_, {}, [](const Edge& edge) { return edge.low.y; });
}

void Scanline::move_to(double y) {
  while (next_ < edges_.size() && edges_[next_].low.y <= y) active_.push_back(edges_[next_++]);
  std::erase_if(active_, [y](const Edge& edge) { return edge.high.y < y; });
  crossings_.clear();
  touches_.clear();
  queries_ = 0;
  for (const auto& [low, high, ring] : active_) {
    if (y < high.y) {
      crossings_.push_back({low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x), ring});
    } else {
      const double other = low.y == y ? low.x : high.x;
      touches_.push_back({std::min(other, high.x), std::max(other, high.x)});
    }
  }
}

bool Scanline::covers(double x) {
  if (++queries_ == queries_before_sorting) std::ranges::sort(crossings_, {}, &Crossing::x);
  size_t left = 0;
  bool is_on_ring = false;
  if (queries_ >= queries_before_sorting) {
    left = std::ranges::lower_bound(crossings_, x, {}, &Crossing::x) - crossings_.begin();
    is_on_ring = left < crossings_.size() && crossings_[left].x == x;
  } else {
    for (const Crossing& crossing : crossings_) {
      left += crossing.x < x ? 1 : 0;
      is_on_ring = is_on_ring || crossing.x == x;
    }
  }
  return left % 2 == 1 || is_on_ring ||
         std::ranges::any_of(touches_, [x](Interval touch) { return touch.lower <= x && x <= touch.upper; });
}

PointLocator::PointLocator(const Points& points) {
  sorted_.reserve(points.rows());
  for (size_t row = 0; row < points.rows(); ++row) {
    if (!std::isnan(points(row, 0) + points(row, 1))) sorted_.push_back({points(row, 1), points(row, 0), row});
  }
  if (!std::is_sorted(sorted_.begin(), sorted_.end())) std::sort(sorted_.begin(), sorted_.end());
}

std::vector<size_t> PointLocator::covered_by(const Region& region) const {
  const Rectangle box = region.bounds();
  Scanline line(region.rings);
  std::vector<size_t> found;
  auto entry = std::ranges::lower_bound(sorted_, box.low.y, {}, &Entry::y);
  while (entry != sorted_.end() && entry->y <= box.high.y) {
    const double y = entry->y;
    const bool is_alone = entry + 1 == sorted_.end() || entry[1].y != y;
    const auto end = is_alone ? entry + 1 : std::ranges::upper_bound(entry, sorted_.end(), y, {}, &Entry::y);
    entry = std::ranges::lower_bound(entry, end, box.low.x, {}, &Entry::x);
    if (entry != end && entry->x <= box.high.x) line.move_to(y);
    for (; entry != end && entry->x <= box.high.x; ++entry) {
      if (line.covers(entry->x)) found.push_back(entry->row);
    }
    entry = end;
  }
  return found;
}

}  // namespace whittle
