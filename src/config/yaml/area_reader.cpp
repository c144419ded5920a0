#include "config/yaml/area_reader.hpp"

#include "config/yaml/polygon_reader.hpp"
#include "geometry/region.hpp"
#include "io/expression.hpp"

namespace whittle {
namespace {

/// The draws of each are held until all are made.
constexpr size_t most_areas = 20'000;

Areas areas_of_column(const Setting& areas, const Table& table, const PredictionSpec& spec) {
  const std::string name = areas.text();
  const size_t column = areas.blame([&] { return table.require(name); });
  Areas found;
  for (const size_t place : spec.complete) {
    if (const std::optional<std::string> label = table.label(place % table.rows(), column))
      found[*label].push_back(place);
  }
  return found;
}

Areas areas_of_polygons(const Setting& areas, Inputs& inputs, PredictionSpec& spec) {
  const Setting polygons = areas.allow({"polygons", "name"})["polygons"];
  Areas found;
  std::vector<std::string> empty;
  for (const auto& [name, outlines] : areas["name"]
                                          ? read_named_outlines(polygons, areas["name"], inputs)
                                          : std::map<std::string, Outlines>{{"all", read_outlines(polygons, inputs)}}) {
    found[name] = select(spec.complete, places_in(outlines, polygons, Side::inside, spec, inputs));
    if (found[name].empty()) empty.push_back(name);
    spec.outlines[name] = joined(outlines);
  }
  if (empty.size() == found.size()) polygons.refuse("no place to predict at lies in them: check the units of both");
  if (!empty.empty()) {
    spec.warnings.push_back(
        {Doubt::data,
         fmt::format(
             "{} of {} areas hold no place to predict at, and get no mean (the first is '{}'). Use a finer grid",
             empty.size(), found.size(), empty[0])});
  }
  return found;
}

/// On the map or the sphere, from the places of the cells beside it.
double area_of_cell(const Points& places, const Grid& plane, size_t cell) {
  const size_t beside = cell % plane.columns > 0 ? cell - 1 : cell + 1;
  const size_t below = cell / plane.columns % plane.rows > 0 ? cell - plane.columns : cell + plane.columns;
  Vector across;
  Vector down;
  for (size_t j = 0; j < places.columns(); ++j) {
    across.push_back(places(beside, j) - places(cell, j));
    down.push_back(places(below, j) - places(cell, j));
  }
  return std::sqrt(dot(across, across) * dot(down, down) - square(dot(across, down)));
}

Vector read_sizes(const Setting& predict, Inputs& inputs, const PredictionSpec& spec) {
  const Setting size = predict["cell_size"];
  Vector sizes(spec.sites.rows(), size && spec.grid ? size.positive() : 1);
  if (size && !spec.grid) {
    const Table& table = inputs.table(predict["file"]);
    const std::string formula = size.text();
    const Vector own = size.blame([&] { return evaluate(table, formula); });
    for (size_t place = 0; place < sizes.size(); ++place) sizes[place] = own[place % own.size()];
  } else if (!size && spec.copied) {
    for (size_t place = 0; place < sizes.size(); ++place)
      sizes[place] = area_of_cell(spec.coordinates, spec.copied->plane, place);
  } else if (!size && spec.grid) {
    const bool in_degrees = inputs.projection() && inputs.projection()->is_sphere();
    for (size_t place = 0; place < sizes.size(); ++place) {
      sizes[place] = spec.grid->plane.step.x * spec.grid->plane.step.y;
      if (in_degrees)
        sizes[place] *=
            square(earth_radius_km * radians_per_degree) * std::cos(spec.degrees(place, 1) * radians_per_degree);
    }
  }
  return sizes;
}

}  // namespace

std::vector<size_t> places_in(const Outlines& outlines, const Setting& source, Side side, const PredictionSpec& spec,
                              const Inputs& inputs) {
  const bool in_degrees = inputs.projection() && inputs.projection()->is_sphere();
  std::vector<bool> inside(spec.complete.size());
  for (const Points& outline : outlines) {
    const Points polygon = outline_on_map(outline, source, inputs);
    const Region region = Region::of(polygon);
    const Box box = bounding_box(polygon);
    for (size_t k = 0; k < spec.complete.size(); ++k) {
      Point point = point_at(in_degrees ? spec.degrees : spec.coordinates, spec.complete[k]);
      if (in_degrees) point.x -= 360 * std::floor((point.x - box.lower[0]) / 360);
      inside[k] = inside[k] || (box.contains(std::array{point.x, point.y}) && region.covers(point));
    }
  }
  std::vector<size_t> found;
  for (size_t k = 0; k < inside.size(); ++k) {
    if (inside[k] == (side == Side::inside)) found.push_back(k);
  }
  return found;
}

void read_areas(const Setting& predict, Inputs& inputs, PredictionSpec& spec) {
  const Setting areas = predict["areas"];
  if (!areas || areas.is("false")) {
    if (predict["cell_size"]) predict["cell_size"].refuse("it needs `areas`");
    return;
  }
  if (areas.is_map() && spec.coordinates.columns() < 2) areas.refuse("polygons need two coordinates");
  if (spec.grid && !areas.is_map() && !areas.is("true"))
    areas.refuse("a grid has no columns: give true, or {polygons: FILE, name: COLUMN}");
  spec.options.areas = areas.is("true") ? Areas{{"all", spec.complete}}
                       : areas.is_map() ? areas_of_polygons(areas, inputs, spec)
                                        : areas_of_column(areas, inputs.table(predict["file"]), spec);
  if (spec.options.areas.empty() || spec.options.areas.size() > most_areas)
    areas.refuse(fmt::format("it names {} areas, and there can be 1 to {}", spec.options.areas.size(), most_areas));
  spec.options.sizes = read_sizes(predict, inputs, spec);
}

}  // namespace whittle
