#pragma once

#include "geometry/region.hpp"

namespace whittle {

/// Where a horizontal line meets some rings, as it moves upwards. A step costs as much as the edges that it meets, not
/// as all of them.
class Scanline {
 public:
  struct Crossing {
    double x;
    size_t ring;
  };

  explicit Scanline(const std::vector<Polygon>& rings);

  /// `y` must not be below the last one.
  void move_to(double y);
  /// In no order. An edge counts at its lower end and not at its upper one, so each ring has an even number.
  const std::vector<Crossing>& crossings() const { return crossings_; }
  /// Whether that point of the line is inside an odd number of rings, or on one.
  bool covers(double x);

 private:
  struct Edge {
    Point low;
    Point high;
    size_t ring;
  };

  std::vector<Edge> edges_;  ///< By their lower ends.
  size_t next_ = 0;
  std::vector<Edge> active_;
  std::vector<Crossing> crossings_;
  std::vector<Interval> touches_;  ///< Level edges and upper ends, which are on a ring and do not cross it.
  size_t queries_ = 0;
};

/// Finds which of many points lie in each of many regions. On a grid, that takes time close to linear in the points
/// found and the vertices. A scattered point costs as many edges as a horizontal line through it meets.
class PointLocator {
 public:
  /// Points with a NaN are never found.
  explicit PointLocator(const Points& points);

  /// The rows of those inside the region or on its outline, in no order.
  std::vector<size_t> covered_by(const Region& region) const;

 private:
  struct Entry {
    double y;
    double x;
    size_t row;

    auto operator<=>(const Entry&) const = default;
  };

  std::vector<Entry> sorted_;
};

}  // namespace whittle
