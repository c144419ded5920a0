#pragma once

#include <vector>

#include "geometry/box_tree.hpp"
#include "geometry/polygon.hpp"

namespace whittle {

/// A part of the plane that may have holes and several pieces. A point is in it if an odd number of rings hold it.
struct Region {
  /// From vertices, one to a row. A ring ends where it returns to its first vertex, and the last need not.
  /// Throws InputError unless they are finite, and each ring has three.
  static Region of(const Points& vertices);

  bool contains(Point point) const;
  double distance_to_outline(Point point) const;
  Rectangle bounds() const;
  /// For each ring that is a hole, the ring that it is a hole in. Rings may touch.
  std::vector<std::optional<size_t>> shells() const;
  double area() const;
  double perimeter() const;
  /// Those of all rings.
  std::vector<Point> vertices() const;
  /// As of() takes them, with each ring closed.
  Points outline() const;

  std::vector<Polygon> rings;
};

Rectangle bounds_of(const Polygon& ring);

/// An edge that is straight in one reference system is curved in another, so this splits those that are longer than a
/// hundredth of the region's diagonal.
Region with_short_edges(const Region& region);

}  // namespace whittle
