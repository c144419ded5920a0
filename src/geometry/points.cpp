#include "geometry/points.hpp"

#include <algorithm>
#include <numeric>

namespace whittle {
namespace {

struct Axis {
  double origin;
  double step;
  size_t count;
  std::vector<size_t> position;
};

std::optional<Axis> detect_axis(std::span<const double> values, size_t max_count) {
  Vector sorted(values.begin(), values.end());
  std::sort(sorted.begin(), sorted.end());
  const double extent = sorted.back() - sorted.front();
  const double rounding = 1e-13 * std::max(std::abs(sorted.front()), std::abs(sorted.back()));
  double gap = infinity;
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] - sorted[i - 1] > rounding) gap = std::min(gap, sorted[i] - sorted[i - 1]);
  }
  const double steps = std::round(extent / gap);
  if (steps >= real(max_count)) return std::nullopt;
  Axis axis{sorted.front(), steps > 0 ? extent / steps : 1, static_cast<size_t>(steps) + 1, {}};
  for (const double x : values) {
    const double index = std::round((x - axis.origin) / axis.step);
    if (std::abs(axis.origin + index * axis.step - x) > rounding) return std::nullopt;
    axis.position.push_back(static_cast<size_t>(index));
  }
  return axis;
}

}  // namespace

Points to_points(std::span<const Point> points) {
  Points result(points.size(), 2);
  for (size_t i = 0; i < points.size(); ++i) {
    result(i, 0) = points[i].x;
    result(i, 1) = points[i].y;
  }
  return result;
}

std::vector<Point> to_list(const Points& points) {
  std::vector<Point> list(points.rows());
  for (size_t i = 0; i < list.size(); ++i) list[i] = point_at(points, i);
  return list;
}

Points stack(const Points& top, const Points& bottom) {
  if (bottom.rows() == 0) return top;
  Points result(top.rows() + bottom.rows(), top.columns());
  for (size_t j = 0; j < result.columns(); ++j) {
    const auto middle = std::copy(top.column(j).begin(), top.column(j).end(), result.column(j).begin());
    std::copy(bottom.column(j).begin(), bottom.column(j).end(), middle);
  }
  return result;
}

Points scale_axes(Points points, std::span<const double> factors) {
  for (size_t j = 0; j < factors.size(); ++j) {
    for (double& x : points.column(j)) x *= factors[j];
  }
  return points;
}

Box bounding_box(const Points& points) {
  Box box;
  for (size_t j = 0; j < points.columns(); ++j) {
    const auto [low, high] = std::minmax_element(points.column(j).begin(), points.column(j).end());
    box.add(*low, *high);
  }
  return box;
}

double diagonal(const Box& box) {
  double sum = 0;
  for (size_t j = 0; j < box.size(); ++j) sum += square(box.upper[j] - box.lower[j]);
  return std::sqrt(sum);
}

double longest_side(const Box& box) {
  double longest = 0;
  for (size_t j = 0; j < box.size(); ++j) longest = std::max(longest, box.upper[j] - box.lower[j]);
  return longest;
}

std::optional<std::pair<size_t, size_t>> find_repeat(const Points& points) {
  const auto before = [&points](size_t a, size_t b) {
    for (size_t j = 0; j < points.columns(); ++j) {
      if (points(a, j) != points(b, j)) return points(a, j) < points(b, j);
    }
    return false;
  };
  std::vector<size_t> order(points.rows());
  std::iota(order.begin(), order.end(), size_t{0});
  std::stable_sort(order.begin(), order.end(), before);
  for (size_t i = 1; i < order.size(); ++i) {
    if (!before(order[i - 1], order[i])) return std::pair(order[i - 1], order[i]);
  }
  return std::nullopt;
}

Points Grid::points() const {
  Points result(columns * rows, 2);
  for (size_t j = 0; j < rows; ++j) {
    for (size_t i = 0; i < columns; ++i) {
      result(j * columns + i, 0) = origin.x + real(i) * step.x;
      result(j * columns + i, 1) = origin.y + real(j) * step.y;
    }
  }
  return result;
}

std::optional<GriddedPoints> detect_grid(const Points& points, size_t max_cells) {
  if (points.columns() != 2 || points.rows() == 0) return std::nullopt;
  const std::optional<Axis> x = detect_axis(points.column(0), max_cells);
  if (!x) return std::nullopt;
  const std::optional<Axis> y = detect_axis(points.column(1), max_cells / x->count);
  if (!y) return std::nullopt;
  GriddedPoints found{{{x->origin, y->origin}, {x->step, y->step}, x->count, y->count}, {}};
  std::vector<bool> taken(x->count * y->count);
  for (size_t i = 0; i < points.rows(); ++i) {
    const size_t cell = y->position[i] * x->count + x->position[i];
    if (taken[cell]) return std::nullopt;
    taken[cell] = true;
    found.cell.push_back(cell);
  }
  return found;
}

}  // namespace whittle
