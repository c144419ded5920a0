#include "report/result_parts.hpp"

#include <algorithm>
#include <numeric>

namespace whittle {

std::vector<std::string> coordinate_names(const Record& result) {
  if (result.has(paths::data().lonlat())) return {"x_km", "y_km"};
  const std::vector<std::string>& names = result.texts(paths::data().coordinate_names());
  return names.empty() ? std::vector<std::string>{"x", "y"} : names;
}

std::optional<GriddedPoints> prediction_grid(const Record& result) {
  const Points places = result.matrix(paths::places().coordinates());
  if (places.columns() != 2 || std::ranges::any_of(places.values(), [](double x) { return std::isnan(x); }))
    return std::nullopt;
  const auto& attributes = result.find(paths::places().coordinates())->attributes;
  // A few scattered points with round coordinates also lie on some grid, but fill little of it.
  constexpr size_t most_cells_per_place = 20;
  if (!attributes.contains(paths::grid_shape)) return detect_grid(places, most_cells_per_place * places.rows());
  const Vector& shape = attributes.at(paths::grid_shape);
  const Point size = point_at(places, places.rows() - 1) - point_at(places, 0);
  Point step{size.x / (shape[1] - 1), size.y / (shape[0] - 1)};
  if (places.rows() == 1) return std::nullopt;
  if (shape[0] == 1) step.y = step.x;
  if (shape[1] == 1) step.x = step.y;
  GriddedPoints gridded{{point_at(places, 0), step, static_cast<size_t>(shape[1]), static_cast<size_t>(shape[0])},
                        std::vector<size_t>(places.rows())};
  std::iota(gridded.cell.begin(), gridded.cell.end(), size_t{0});
  return gridded;
}

Raster raster_of(const GriddedPoints& places, std::span<const double> values) {
  const Grid& grid = places.grid;
  Raster raster({static_cast<int>(grid.rows), static_cast<int>(grid.columns)}, not_a_number);
  for (size_t k = 0; k < values.size(); ++k) {
    const size_t cell = places.cell[k];
    raster.values[(grid.rows - 1 - cell / grid.columns) * grid.columns + cell % grid.columns] = values[k];
  }
  return raster;
}

std::vector<ModelPart> parts_of(const Record& result, const std::string& model) {
  const paths::Model group = paths::model(model);
  std::vector<ModelPart> parts;
  for (const std::string& label : result.children(group.fields())) parts.push_back({model, label, group.field(label)});
  for (const std::string& label : result.children(group.regions()))
    parts.push_back({model, label, group.region(label)});
  parts.push_back({model, "", group});
  return parts;
}

std::vector<ModelPart> all_parts(const Record& result) {
  std::vector<ModelPart> parts;
  for (const std::string& model : result.texts(paths::model_names()))
    std::ranges::move(parts_of(result, model), std::back_inserter(parts));
  return parts;
}

bool is_fixed(const Record& result, const paths::Part& part, const std::string& name) {
  return std::ranges::count(result.texts(part.fixed()), name) > 0;
}

}  // namespace whittle
