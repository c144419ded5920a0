#pragma once

#include <vector>

#include "geometry/points.hpp"

namespace whittle {

/// Vertices in order; the last joins the first.
using Polygon = std::vector<Point>;

/// Counter-clockwise. Collinear points give two vertices, and identical points one.
Polygon convex_hull(std::vector<Point> points);
/// A convex polygon that holds everything within `distance` of the given one.
Polygon widen(const Polygon& polygon, double distance);

double area(const Polygon& polygon);
double perimeter(const Polygon& polygon);
bool contains(const Polygon& polygon, Point point);
double distance_to_segment(Point point, Point a, Point b);
double distance_to_outline(const Polygon& polygon, Point point);

}  // namespace whittle
