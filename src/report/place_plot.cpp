#include "report/place_plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include "field/censoring.hpp"
#include "report/plot.hpp"
#include "report/result_parts.hpp"

namespace whittle {
namespace {

constexpr size_t most_slices_shown = 4;

}  // namespace

MapLabels map_labels(const Record& result) {
  if (is_on_sphere(result)) return {"longitude", "latitude"};
  if (result.has(paths::data().lonlat())) return {"x (km)", "y (km)"};
  const std::vector<std::string> names = coordinate_names(result);
  return {names[0], names.size() > 1 ? names[1] : ""};
}

PlacePlot::PlacePlot(const Record& result, const paths::Places& group)
    : result_(result), labels_(map_labels(result)), places_(result, group) {
  const std::vector<Interval> limits = stored_censored(result, group);
  for (size_t row = 0; row < limits.size() && group.self() == paths::data().self(); ++row) {
    if (is_censored(limits[row])) censored_.push_back(row);
  }
  if (!censored_.empty()) places_.grid.reset();
}

Html PlacePlot::draw(std::span<const double> values, const ColourScale& colours) const {
  if (values.empty() || values.size() != count()) return {};
  if (places_.grid && places_.slices.size() == 1) return draw(places_.slices[0], values, colours);
  return scatter(places_.points, values, colours, censored_);
}

Html PlacePlot::draw(const Slice& slice, std::span<const double> values, const ColourScale& colours) const {
  if (places_.grid) return raster_map(labels_, places_.grid->grid, {places_.raster(slice, values)}, colours);
  Vector own;
  std::vector<size_t> censored;
  for (const size_t row : slice.rows) {
    if (std::ranges::binary_search(censored_, row)) censored.push_back(own.size());
    own.push_back(values[row]);
  }
  return scatter(places_.points.select_rows(slice.rows), own, colours, censored);
}

Html PlacePlot::scatter(const Points& points, std::span<const double> values, const ColourScale& colours,
                        std::span<const size_t> censored) const {
  if (points.columns() > 1) return point_map(labels_, points, values, colours, censored);
  Plot plot({labels_.x}, colours.axis);
  plot.add({"", Mark::specks, 0, thinned_pairs(points.column(0), values)});
  Series limits{"censored", Mark::dots, 1};
  for (const size_t row : censored) limits.points.push_back({points(row, 0), values[row]});
  if (!censored.empty()) plot.add(limits);
  return plot.draw();
}

Html PlacePlot::figures(const std::string& title, std::span<const double> values, const ColourScale& colours) const {
  if (values.empty() || values.size() != count()) return {};
  const std::vector<Slice>& slices = places_.slices;
  Html all;
  const size_t shown = std::min(most_slices_shown, slices.size());
  for (size_t k = 0; k < shown; ++k) {
    const Slice& slice = slices[shown == 1 ? 0 : k * (slices.size() - 1) / (shown - 1)];
    all += figure(slice.title.empty() ? title : title + ", " + slice.title, draw(slice, values, colours));
  }
  if (!slices.empty()) return all;
  const Points& points = places_.points;
  all = figure(points.columns() == 3 ? title + ", from above" : title, draw(values, colours));
  if (points.columns() == 3) {
    const Points side = points.transposed().select_rows(std::array<size_t, 2>{0, 2}).transposed();
    all += figure(title + ", from the side",
                  point_map({labels_.x, coordinate_names(result_)[2]}, side, values, colours, censored_));
  }
  if (places_.time.empty()) return all;
  const double first = std::ranges::min(places_.time);
  Vector elapsed = places_.time;
  for (double& time : elapsed) time -= first;
  Plot plot({fmt::format("time since {}", format_time(result_, first))}, colours.axis);
  plot.add({"", Mark::specks, 0, thinned_pairs(elapsed, values)});
  return all + figure(title + ", through time", plot.draw());
}

std::vector<Point> thinned_pairs(std::span<const double> x, std::span<const double> y) {
  constexpr size_t most_pairs = 2500;
  std::vector<Point> pairs;
  for (size_t row = 0; row < x.size(); row += ceil_divide(x.size(), most_pairs)) pairs.push_back({x[row], y[row]});
  return pairs;
}

}  // namespace whittle
