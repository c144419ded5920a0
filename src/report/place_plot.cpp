#include "report/place_plot.hpp"

#include "report/plot.hpp"

namespace whittle {

MapLabels map_labels(const Record& result) {
  if (result.has(paths::data().lonlat())) return {"x (km)", "y (km)"};
  const std::vector<std::string> names = coordinate_names(result);
  return {names[0], names.size() > 1 ? names[1] : ""};
}

PlacePlot::PlacePlot(const Record& result, const paths::Places& group)
    : labels_(map_labels(result)),
      points_(result.matrix(group.coordinates())),
      grid_(group.self() == paths::places().self() ? prediction_grid(result) : std::nullopt) {}

Html PlacePlot::draw(std::span<const double> values, const ColourScale& colours) const {
  if (values.empty() || values.size() != count()) return {};
  if (grid_) return raster_map(labels_, grid_->grid, {raster_of(*grid_, values)}, colours);
  if (points_.columns() > 1) return point_map(labels_, points_, values, colours);
  Plot plot({labels_.x}, colours.axis);
  plot.add({"", Mark::specks, 0, thinned_pairs(points_.column(0), values)});
  return plot.draw();
}

std::vector<Point> thinned_pairs(std::span<const double> x, std::span<const double> y) {
  constexpr size_t most_pairs = 2500;
  std::vector<Point> pairs;
  for (size_t row = 0; row < x.size(); row += ceil_divide(x.size(), most_pairs)) pairs.push_back({x[row], y[row]});
  return pairs;
}

}  // namespace whittle
