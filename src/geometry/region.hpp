#pragma once

#include <vector>

#include "geometry/polygon.hpp"

namespace whittle {

/// A part of the plane that may have holes and several pieces. A point is in it if an odd number of rings hold it.
struct Region {
  /// From vertices, one to a row. A ring ends where it returns to its first vertex, and the last need not.
  /// Throws InputError unless they are finite, and each ring has three.
  static Region of(const Points& vertices);

  bool contains(Point point) const;
  /// Whether it lies inside or on the outline.
  bool covers(Point point) const { return contains(point) || distance_to_outline(point) == 0; }
  double distance_to_outline(Point point) const;
  double area() const;
  double perimeter() const;
  /// Those of all rings.
  std::vector<Point> vertices() const;

  std::vector<Polygon> rings;
};

}  // namespace whittle
