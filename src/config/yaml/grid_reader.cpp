#include "config/yaml/grid_reader.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/longitudes.hpp"
#include "geometry/sampled_extent.hpp"
#include "io/image.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr double default_cells_across = 100;
constexpr size_t default_levels = 10;

/// The box that `x` and `y` give. Where one is absent, it is that of the data.
Box stated_box(const Setting& settings, Box box) {
  for (size_t j = 0; j < 2; ++j) {
    const Setting side = settings[j == 0 ? "x" : "y"];
    if (!side) continue;
    box.lower[j] = side.span().lower;
    box.upper[j] = side.span().upper;
  }
  return box;
}

/// The box on the map around the one that `x` and `y` give in degrees.
Box projected_box(const Setting& settings, const MapProjection& projection) {
  if (!settings["x"] || !settings["y"]) settings.refuse("with `lonlat`, give both `x` and `y` in degrees, or neither");
  constexpr size_t samples = 101;
  const Interval x = settings["x"].span();
  const Interval y = settings["y"].span();
  const Grid net{{x.lower, y.lower},
                 (1 - 1e-12) / real(samples - 1) * Point{x.upper - x.lower, y.upper - y.lower},
                 samples,
                 samples};
  require_degrees(net.points(), [&settings](size_t) { return settings.where(); });
  return bounding_box(projection.to_km(net.points()));
}

void require_few_cells(const Setting& settings, double cells) {
  if (cells > real(max_grid_cells))
    settings.refuse(
        fmt::format("that is {:.3g} cells, and the limit is {}: take a larger step", cells, max_grid_cells));
}

Vector evenly(double first, double last, size_t count) {
  if (first == last) return {first};
  Vector values;
  for (size_t k = 0; k < count; ++k) values.push_back(std::lerp(first, last, real(k) / real(count - 1)));
  return values;
}

/// One value, {at: LIST} or {from, to, step}. A plain list is of the values too.
template <class Read>
Vector read_steps(const Setting& axis, const Read& value_of) {
  Vector values;
  if (!axis.is_map() || axis["at"]) {
    for (const Setting& item : (axis.is_map() ? axis.allow({"at"})["at"] : axis).items())
      values.push_back(value_of(item));
    if (values.empty()) axis.refuse("it needs at least one value");
    return values;
  }
  const double first = value_of(axis.allow({"from", "to", "step", "at"})["from"]);
  const double last = value_of(axis["to"]);
  const double step = axis["step"].positive();
  if (last < first) axis["to"].refuse("it must not come before `from`");
  const double count = std::floor((last - first) / step + 1e-9) + 1;
  require_few_cells(axis, count);
  while (real(values.size()) < count) values.push_back(first + real(values.size()) * step);
  return values;
}

Vector read_levels(const Setting& grid, const Box& extent) {
  const Setting z = grid["z"];
  const std::vector<Setting> cells = grid["cells"].items();
  if (z && !z.is_list()) {
    if (cells.size() == 3) grid["cells"].refuse("`z` gives the levels already: list just [columns, rows]");
    return read_steps(z, [](const Setting& value) { return value.number(); });
  }
  const Interval span = z ? z.span() : Interval{extent.lower[2], extent.upper[2]};
  if (cells.size() == 3) return evenly(span.lower, span.upper, cells[2].count(2, max_grid_cells));
  if (!z || !grid["step"]) return evenly(span.lower, span.upper, default_levels);
  const double steps = std::floor((span.upper - span.lower) / grid["step"].positive() + 1e-9);
  require_few_cells(grid, steps);
  return evenly(span.lower, span.lower + steps * grid["step"].positive(), static_cast<size_t>(steps) + 1);
}

/// The box around the rings, or nothing if none comes near the data: then their units are wrong, which is said later.
std::optional<Rectangle> box_around(const std::vector<Region>& regions, const Box& data, bool in_degrees) {
  const double reach = std::hypot(data.upper[0] - data.lower[0], data.upper[1] - data.lower[1]);
  Rectangle all;
  bool is_near = false;
  for (const Region& region : regions) {
    for (const Polygon& ring : region.rings) {
      const Rectangle box = bounds_of(ring);
      const double middle = (box.low.x + box.high.x) / 2;
      const Point turn{in_degrees ? nearest_turn(middle, (data.lower[0] + data.upper[0]) / 2) - middle : 0, 0};
      all.include(box.low + turn);
      all.include(box.high + turn);
      is_near = is_near || (box.low.x + turn.x < data.upper[0] + reach && box.high.x + turn.x > data.lower[0] - reach &&
                            box.low.y < data.upper[1] + reach && box.high.y > data.lower[1] - reach);
    }
  }
  return is_near ? std::optional(all) : std::nullopt;
}

/// An axis that is not stated reaches over `cover` too.
Grid read_plane(const Setting& settings, Box extent, const std::optional<MapProjection>& projection,
                const std::optional<Rectangle>& cover = {}) {
  const bool on_sphere = projection && projection->is_sphere();
  if (cover) {
    extent.lower[0] = std::min(extent.lower[0], cover->low.x);
    extent.lower[1] = std::min(extent.lower[1], cover->low.y);
    extent.upper[0] = std::min(std::max(extent.upper[0], cover->high.x), on_sphere ? extent.lower[0] + 360 : infinity);
    extent.upper[1] = std::max(extent.upper[1], cover->high.y);
  }
  const bool in_degrees = projection && !on_sphere && (settings["x"] || settings["y"]);
  const Box box = in_degrees ? projected_box(settings, *projection) : stated_box(settings, extent);
  const Point size{box.upper[0] - box.lower[0], box.upper[1] - box.lower[1]};
  const double step = settings["step"].positive_if_given().value_or(
      size.x + size.y > 0 ? std::max(size.x, size.y) / (default_cells_across - 1) : 1);
  Point cells{std::floor(size.x / step + 1e-9) + 1, std::floor(size.y / step + 1e-9) + 1};
  Grid grid{{box.lower[0], box.lower[1]}, {step, step}};
  if (cover && !settings["cells"]) {
    // The last cell ends half a step beyond its centre. Centres must not pass the pole, so there the rows move up.
    if (!settings["x"] && box.lower[0] + (cells.x - 0.5) * step < std::min(cover->high.x, box.upper[0])) ++cells.x;
    if (!settings["y"] && box.lower[1] + (cells.y - 0.5) * step < cover->high.y) {
      if (on_sphere && box.lower[1] + cells.y * step > 90) {
        grid.origin.y += step / 2;
      } else {
        ++cells.y;
      }
    }
  }
  if (const Setting counts = settings["cells"]) {
    if (settings["step"] || counts.items().size() < 2 || counts.items().size() > extent.size())
      counts.refuse(
          fmt::format("give either `step`, or `cells` as [columns, rows{}]", extent.size() > 2 ? ", levels" : ""));
    cells = {real(counts.items()[0].count(2, max_grid_cells)), real(counts.items()[1].count(2, max_grid_cells))};
    grid.step = {size.x / (cells.x - 1), size.y / (cells.y - 1)};
  }
  require_few_cells(settings, cells.x * cells.y);
  grid.columns = static_cast<size_t>(cells.x);
  grid.rows = static_cast<size_t>(cells.y);
  return grid;
}

}  // namespace

Vector read_listed_times(const Setting& time, const DataFacts& data, size_t places) {
  if (!data.space.has_time) time.refuse("the data have no time: name its column as `data.time`");
  Vector times = read_steps(time, [&data](const Setting& value) {
    const std::string text = value.text();
    return value.blame([&] { return read_time(text, data.time_format); });
  });
  if (distinct_times(times).size() < times.size()) time.refuse("it lists a time twice: remove one");
  require_few_cells(time, real(times.size()) * real(places));
  return times;
}

std::optional<CopiedGrid> read_copied_grid(const Setting& settings, Inputs& inputs) {
  if (!settings.is("true")) settings.allow({"x", "y", "z", "time", "step", "cells", "mask", "like"});
  const Setting like = settings["like"];
  if (!like) return std::nullopt;
  for (const char* key : {"x", "y", "step", "cells"}) {
    if (settings[key]) settings[key].refuse("`like` gives the cells already: leave it out");
  }
  const InputFile file = inputs.file(like);
  const RasterLayout raster = like.blame([&file] { return layout_of_raster(file); });
  const auto [x0, xx, xy, y0, yx, yy] = *raster.placement.transform;
  if (xy != 0 || yx != 0 || xx <= 0 || yy >= 0 || std::min(raster.extent.rows, raster.extent.columns) < 2)
    like.refuse("it must have north at the top, and two rows and columns: make it so with gdalwarp");
  require_few_cells(like, real(raster.extent.size()));
  const auto rows = static_cast<size_t>(raster.extent.rows);
  return CopiedGrid{
      {{x0 + xx / 2, y0 + yy * (real(rows) - 0.5)}, {xx, -yy}, static_cast<size_t>(raster.extent.columns), rows},
      raster.placement.system.empty() ? inputs.frame().system : raster.placement.system};
}

LayeredGrid read_layered_grid(const Setting& settings, const DataFacts& data,
                              const std::optional<MapProjection>& projection, const std::optional<CopiedGrid>& copied,
                              const std::vector<Region>& cover) {
  Box extent = data.space.on_sphere ? data.degrees : core_box(data.cover);
  if (data.space.on_sphere)
    std::tie(extent.lower[0], extent.upper[0]) = std::pair(data.longitudes.lower, data.longitudes.upper);
  if (extent.size() != 2 && extent.size() != 3)
    settings.refuse("a grid needs 2 or 3 coordinates: predict at the rows of a file instead");
  if (extent.size() == 2 && settings["z"]) settings["z"].refuse("the data have no third coordinate");
  LayeredGrid grid{copied ? copied->plane
                          : read_plane(settings, extent, projection, box_around(cover, extent, data.space.on_sphere))};
  if (extent.size() == 3) grid.levels = read_levels(settings, extent);
  const Setting time = settings["time"];

  if (data.space.has_time && !time)
    settings.refuse("the data have a time, so the grid needs one: add `time`, as a value, a list or {from, to, step}");
  if (time) grid.times = read_listed_times(time, data, 1);
  require_few_cells(settings, real(grid.plane.columns * grid.plane.rows) * real(grid.layers()));
  return grid;
}

}  // namespace whittle
