#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "numerics/differences.hpp"
#include "numerics/matrix.hpp"

namespace whittle {

/// One row per point, one column per coordinate.
using Points = Matrix;

struct Point {
  double x = 0;
  double y = 0;

  friend Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
  friend Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
  friend Point operator*(double scale, Point a) { return {scale * a.x, scale * a.y}; }
  auto operator<=>(const Point&) const = default;
};

inline double length(Point a) { return std::sqrt(a.x * a.x + a.y * a.y); }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
/// Counter-clockwise from +x.
inline Point unit_vector(double degrees) {
  return {std::cos(degrees * radians_per_degree), std::sin(degrees * radians_per_degree)};
}
inline Point point_at(const Points& points, size_t row) { return {points(row, 0), points(row, 1)}; }

Points to_points(std::span<const Point> points);
std::vector<Point> to_list(const Points& points);
Points stack(const Points& top, const Points& bottom);
/// Multiplies each coordinate by its factor. No factors: the points as they are.
Points scale_axes(Points points, std::span<const double> factors);

Box bounding_box(const Points& points);
double diagonal(const Box& box);
double longest_side(const Box& box);

/// Two rows with the same coordinates, if there are any.
std::optional<std::pair<size_t, size_t>> find_repeat(const Points& points);

/// Evenly spaced points in the plane. x runs fastest and y upwards.
struct Grid {
  Point origin;
  Point step;
  size_t columns = 0;
  size_t rows = 0;

  Points points() const;
};

/// A grid with points on it, not necessarily on all of it.
struct GriddedPoints {
  Grid grid;
  std::vector<size_t> cell;  ///< Of each point: row * columns + column.
};

/// Finds the grid that distinct points in the plane lie on, if it has at most `max_cells`.
std::optional<GriddedPoints> detect_grid(const Points& points, size_t max_cells);

}  // namespace whittle
