#include "report/slices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "io/dates.hpp"
#include "numerics/text.hpp"
#include "report/result_parts.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

constexpr size_t most_slices = 1000;
constexpr size_t least_places_in_a_slice = 10;
/// A few scattered points with round coordinates also lie on some grid, but fill little of it.
constexpr size_t most_cells_per_place = 20;

/// `size` is that of each slice of a grid, or 0.
std::vector<Slice> slices_of(const Record& result, const Points& points, const Vector& time, size_t size) {
  if (points.columns() > 3) return {};
  const bool deep = points.columns() == 3;
  std::map<std::pair<double, double>, std::vector<size_t>> rows_of;
  for (size_t row = 0; row < points.rows(); ++row) {
    const std::pair key = size > 0 ? std::pair(real(row / size), 0.0)
                                   : std::pair(time.empty() ? 0 : time[row], deep ? points(row, 2) : 0);
    if (!std::isnan(key.first + key.second)) rows_of[key].push_back(row);
    if (size == 0 && rows_of.size() > std::clamp<size_t>(points.rows() / least_places_in_a_slice, 1, most_slices))
      return {};
  }
  std::vector<Slice> slices;
  for (auto& [key, rows] : rows_of) {
    std::vector<std::string> parts;
    if (deep) parts.push_back(fmt::format("{} = {:g}", coordinate_names(result)[2], points(rows[0], 2)));
    if (!time.empty()) parts.push_back(format_time(result, time[rows[0]]));
    slices.push_back({join(parts), std::move(rows)});
  }
  return slices;
}

std::optional<GriddedPoints> stated_grid(const Points& points, size_t rows, size_t columns) {
  if (rows * columns == 1) return std::nullopt;
  const Point size = point_at(points, rows * columns - 1) - point_at(points, 0);
  Point step{size.x / (real(columns) - 1), size.y / (real(rows) - 1)};
  if (rows == 1) step.y = step.x;
  if (columns == 1) step.x = step.y;
  GriddedPoints gridded{{point_at(points, 0), step, columns, rows}, std::vector<size_t>(points.rows())};
  for (size_t k = 0; k < points.rows(); ++k) gridded.cell[k] = k % (rows * columns);
  return gridded;
}

std::optional<GriddedPoints> common_grid(const Points& points, const std::vector<Slice>& slices) {
  if (points.columns() == 2 && slices.size() == 1) return detect_grid(points, most_cells_per_place * points.rows());
  std::vector<Point> distinct = to_list(points);
  std::ranges::sort(distinct, std::less());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  std::optional<GriddedPoints> found =
      detect_grid(to_points(distinct), most_cells_per_place * points.rows() / slices.size());
  if (!found) return found;
  std::vector<size_t> cells;
  for (const Point point : to_list(points))
    cells.push_back(found->cell[std::ranges::lower_bound(distinct, point, std::less()) - distinct.begin()]);
  found->cell = std::move(cells);
  return found;
}

}  // namespace

SlicedPlaces::SlicedPlaces(const Record& result, const paths::Places& group)
    : points(result.matrix(group.coordinates())), time(result.numbers(group.time())) {
  if (points.empty()) return;
  const auto& attributes = result.find(group.coordinates())->attributes;
  const Vector shape = attributes.contains(paths::grid_shape) ? attributes.at(paths::grid_shape) : Vector{0, 0};
  const auto rows = static_cast<size_t>(shape[shape.size() - 2]);
  const auto columns = static_cast<size_t>(shape.back());
  slices = slices_of(result, points, time, rows * columns);
  if (group.self() != paths::places().self() || slices.empty() || points.columns() < 2 ||
      result.has(group.copied_grid()) || std::ranges::any_of(points.values(), [](double x) { return std::isnan(x); }))
    return;
  grid = rows > 0 ? stated_grid(points, rows, columns) : common_grid(points, slices);
}

Raster SlicedPlaces::raster(const Slice& slice, std::span<const double> values) const {
  const Grid& plane = grid->grid;
  Raster result({static_cast<int>(plane.rows), static_cast<int>(plane.columns)}, not_a_number);
  for (const size_t row : slice.rows) {
    const size_t cell = grid->cell[row];
    result.values[(plane.rows - 1 - cell / plane.columns) * plane.columns + cell % plane.columns] = values[row];
  }
  return result;
}

std::string format_time(const Record& result, double time) {
  if (stored_time_format(result) != TimeFormat::number) return format_date(time);
  return fmt::format("{} = {:g}", result.text(paths::data().time_name()), time);
}

}  // namespace whittle
