#include "geometry/sampled_extent.hpp"

#include <algorithm>

#include "geometry/kd_tree.hpp"
#include "geometry/repeats.hpp"
#include "numerics/statistics.hpp"
#include "whittle/random.hpp"

namespace whittle {
namespace {

constexpr size_t least_distinct = 12;
constexpr size_t points_per_stray = 50;
constexpr double stray_distance = 3;
constexpr size_t most_points_measured = 4000;
constexpr size_t neighbours_for_density = 8;

/// Without the `count` outermost points at each end of each axis.
Box trimmed_box(const Points& points, size_t count) {
  Box box;
  for (size_t j = 0; j < points.columns(); ++j) {
    Vector values(points.column(j).begin(), points.column(j).end());
    const auto value_at = [&values](size_t rank) {
      std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
      return values[rank];
    };
    const double lower = value_at(count);
    box.add(lower, value_at(values.size() - 1 - count));
  }
  return box;
}

std::vector<size_t> rows_far_from(const Box& box, const Points& points) {
  const double limit = square(stray_distance * diagonal(box));
  std::vector<size_t> far;
  for (size_t row = 0; row < points.rows() && limit > 0; ++row) {
    double gap = 0;
    for (size_t j = 0; j < box.size(); ++j)
      gap += square(points(row, j) - std::clamp(points(row, j), box.lower[j], box.upper[j]));
    if (gap > limit) far.push_back(row);
  }
  return far;
}

Box box_without(const Points& points, const std::vector<size_t>& rows) {
  if (rows.empty()) return bounding_box(points);
  std::vector<size_t> others;
  for (size_t row = 0; row < points.rows(); ++row) {
    if (!std::ranges::binary_search(rows, row)) others.push_back(row);
  }
  return bounding_box(points.select_rows(others));
}

}  // namespace

std::vector<size_t> stray_rows(const Points& points) {
  const Points distinct = distinct_points(points);
  if (distinct.rows() < least_distinct) return {};
  std::vector<size_t> far =
      rows_far_from(trimmed_box(distinct, std::max<size_t>(2, distinct.rows() / points_per_stray)), points);
  // A long tail has points between the core and the far ones, and the core grows along those.
  for (size_t before = 0; !far.empty() && far.size() != before;) {
    before = far.size();
    far = rows_far_from(box_without(points, far), points);
  }
  return far;
}

Box core_box(const Points& points) { return box_without(points, stray_rows(points)); }

Spacing spacing_of(const Points& points) {
  Points measured = distinct_points(points);
  if (measured.rows() < least_distinct) return {infinity, infinity};
  if (measured.rows() > most_points_measured)
    measured = measured.select_rows(Random({}, Purpose::starts).choose(most_points_measured, measured.rows()));
  const size_t count = std::min(neighbours_for_density, measured.rows() / 4);
  KdTree tree(measured);
  tree.rank(tree.max_min_order().points);
  const Matrix by_point = measured.transposed();
  Vector nearest;
  Vector farthest;
  std::vector<Index> found;
  for (size_t row = 0; row < measured.rows(); ++row) {
    nearest.push_back(tree.nearest({by_point.column(row), 2, tree.size()}, found));
    farthest.push_back(tree.nearest({by_point.column(row), count + 1, tree.size()}, found));
  }
  const double dimensions = real(points.columns());
  const double unit_ball = std::pow(pi, dimensions / 2) / std::tgamma(dimensions / 2 + 1);
  return {
      std::sqrt(quantile(nearest, 0.5)),
      std::sqrt(quantile(farthest, 0.5)) * std::pow(unit_ball * real(measured.rows()) / real(count), 1 / dimensions)};
}

double sampled_extent(const Points& points) {
  return std::min(diagonal(core_box(points)),
                  tolerated_emptiness * std::sqrt(real(points.columns())) * spacing_of(points).occupied);
}

std::vector<size_t> isolated_rows(const Points& points) {
  constexpr double least_gap = 20;
  constexpr size_t most_isolated = 2;
  constexpr size_t most_candidates = 50;
  const double gap = least_gap * spacing_of(points).occupied;
  if (!(diagonal(bounding_box(points)) > gap)) return {};
  // Only a row that is alone in its cell of a grid can be so far from all the others.
  Points cells = points;
  for (double& x : cells.values()) x = std::floor(x * std::sqrt(real(points.columns())) / gap) + 0.0;
  std::vector<size_t> counts(points.rows());
  for (const std::uint32_t first : first_alike(columns_of({cells}))) ++counts[first];
  std::vector<size_t> rows;
  if (static_cast<size_t>(std::ranges::count(counts, 1)) > most_candidates) return rows;
  for (size_t row = 0; row < points.rows(); ++row) {
    if (counts[row] != 1) continue;
    Vector squares(points.rows());
    for (size_t k = 0; k < points.values().size(); ++k)
      squares[k % points.rows()] += square(points.values()[k] - points(row, k / points.rows()));
    if (std::ranges::count_if(squares, [gap](double x) { return x < square(gap); }) == 1) rows.push_back(row);
  }
  if (rows.size() > most_isolated) rows.clear();
  return rows;
}

}  // namespace whittle
