#include "geometry/polygon.hpp"

#include <algorithm>

namespace whittle {
namespace {

template <class Visit>
void for_each_side(const Polygon& polygon, const Visit& visit) {
  for (size_t i = 0, previous = polygon.size() - 1; i < polygon.size(); previous = i++)
    visit(polygon[previous], polygon[i]);
}

}  // namespace

Polygon convex_hull(std::vector<Point> points) {
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  if (points.size() < 3) return points;
  Polygon hull;
  for (int side = 0; side < 2; ++side) {
    const size_t base = hull.size();
    for (const Point point : points) {
      while (hull.size() >= base + 2 && cross(hull.back() - hull[hull.size() - 2], point - hull.back()) <= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
    hull.pop_back();
    std::reverse(points.begin(), points.end());
  }
  return hull;
}

Polygon widen(const Polygon& polygon, double distance) {
  // The intersection of supporting half planes in evenly spaced directions: few vertices, whatever the input.
  constexpr int sides = 16;
  const auto direction = [](int k) { return Point{std::cos(2 * pi * k / sides), std::sin(2 * pi * k / sides)}; };
  const auto reach = [&](Point towards) {
    double farthest = -infinity;
    for (const Point vertex : polygon) farthest = std::max(farthest, dot(vertex, towards));
    return farthest + distance;
  };
  Polygon wide;
  for (int k = 0; k < sides; ++k) {
    const Point a = direction(k);
    const Point b = direction(k + 1);
    wide.push_back((1 / cross(a, b)) * Point{reach(a) * b.y - reach(b) * a.y, reach(b) * a.x - reach(a) * b.x});
  }
  return wide;
}

double area(const Polygon& polygon) {
  double sum = 0;
  for_each_side(polygon, [&](Point a, Point b) { sum += cross(a - polygon[0], b - polygon[0]); });
  return std::abs(sum) / 2;
}

double perimeter(const Polygon& polygon) {
  double sum = 0;
  for_each_side(polygon, [&sum](Point a, Point b) { sum += length(b - a); });
  return sum;
}

bool contains(const Polygon& polygon, Point point) {
  bool inside = false;
  for_each_side(polygon, [&](Point a, Point b) {
    if ((a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)) {
      inside = !inside;
    }
  });
  return inside;
}

double distance_to_segment(Point point, Point a, Point b) {
  const Point side = b - a;
  const Point offset = point - a;
  const double squared = square(side.x) + square(side.y);
  const double along = squared > 0 ? std::clamp(dot(offset, side) / squared, 0.0, 1.0) : 0;
  return length(offset - along * side);
}

double distance_to_outline(const Polygon& polygon, Point point) {
  double nearest = infinity;
  for_each_side(polygon, [&](Point a, Point b) { nearest = std::min(nearest, distance_to_segment(point, a, b)); });
  return nearest;
}

}  // namespace whittle
