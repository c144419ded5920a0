#include <algorithm>

#include "geometry/reference_system.hpp"
#include "io/gdal/raster_source.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr int side_of_window = 512;

RasterLayout layout_of(const RasterSource& source) {
  RasterLayout layout{source.extent(), source.placement()};
  if (!layout.placement.transform) fail("it does not say where it lies: save it as a GeoTIFF");
  return layout;
}

/// In pixels from the raster's outer corner: the column as x, and the row as y.
std::vector<Point> places_in(const RasterLayout& layout, const Points& points, const std::string& system) {
  const auto [x0, xx, xy, y0, yx, yy] = *layout.placement.transform;
  const double west = std::min(x0, x0 + xx * layout.extent.columns);
  const bool in_degrees = is_geographic(layout.placement.system);
  std::vector<Point> places = to_list(transformed(points, system, layout.placement.system));
  for (Point& place : places) {
    if (in_degrees) place.x -= 360 * std::floor((place.x - west) / 360);
    const Point lag = place - Point{x0, y0};
    place = (1 / (xx * yy - xy * yx)) * Point{yy * lag.x - xy * lag.y, xx * lag.y - yx * lag.x};
  }
  return places;
}

/// Pixels without a value are left out of the weights.
double interpolate(const Raster& window, Point place) {
  const Point first{std::floor(place.x - 0.5), std::floor(place.y - 0.5)};
  double sum = 0;
  double total = 0;
  Extent{2, 2}.for_each([&](Pixel step) {
    const Pixel at = Pixel{static_cast<int>(first.y), static_cast<int>(first.x)} + step;
    if (!window.extent.contains(at) || std::isnan(window[at])) return;
    const double weight = (1 - std::abs(place.x - at.column - 0.5)) * (1 - std::abs(place.y - at.row - 0.5));
    sum += weight * window[at];
    total += weight;
  });
  return sum / total;
}

}  // namespace

RasterLayout layout_of_raster(const InputFile& file) { return layout_of(RasterSource(file)); }

Vector sample_raster(const InputFile& file, size_t band, Sampling sampling, const Points& points,
                     const std::string& system) {
  const RasterSource source(file);
  if (band > source.bands()) fail("it has only {} band(s)", source.bands());
  const RasterLayout layout = layout_of(source);
  const std::vector<Point> places = places_in(layout, points, system);
  const auto pixel_of = [](Point place) { return Pixel{static_cast<int>(place.y), static_cast<int>(place.x)}; };
  // Only windows that hold a point are unpacked, one at a time.
  std::map<std::pair<int, int>, std::vector<size_t>> windows;
  for (size_t k = 0; k < places.size(); ++k) {
    if (places[k].x >= 0 && places[k].x < layout.extent.columns && places[k].y >= 0 && places[k].y < layout.extent.rows)
      windows[{pixel_of(places[k]).row / side_of_window, pixel_of(places[k]).column / side_of_window}].push_back(k);
  }
  const double scale = WHITTLE_GDAL(GDALGetRasterScale)(source.band(band - 1), nullptr);
  const double offset = WHITTLE_GDAL(GDALGetRasterOffset)(source.band(band - 1), nullptr);
  std::optional<size_t> alpha = source.marked_alpha();
  if (alpha && (alpha == band - 1 || !source.looks_like_alpha(*alpha))) alpha.reset();
  Vector values(places.size(), not_a_number);
  for (const auto& [index, members] : windows) {
    const Pixel corner{std::max(index.first * side_of_window - 1, 0), std::max(index.second * side_of_window - 1, 0)};
    const Raster window = source.read(band - 1, corner,
                                      {std::min(side_of_window + 2, layout.extent.rows - corner.row),
                                       std::min(side_of_window + 2, layout.extent.columns - corner.column)},
                                      alpha);
    for (const size_t k : members) {
      double value = window[pixel_of(places[k]) - corner];
      if (sampling == Sampling::bilinear && !std::isnan(value))
        value = interpolate(window, places[k] - Point{real(corner.column), real(corner.row)});
      values[k] = scale * value + offset;
    }
  }
  return values;
}

}  // namespace whittle
