#include "config/yaml/map_frame.hpp"

#include <algorithm>
#include <regex>
#include "checks/degrees.hpp"
#include "config/yaml/located_table.hpp"
#include "config/yaml/sections.hpp"
#include "geometry/longitudes.hpp"
#include "geometry/reference_system.hpp"
#include "numerics/text.hpp"
#include "results/data_record.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

Distortion describe_projection(const MapProjection& projection, const Points& degrees, DataFacts& facts) {
  const Distortion distortion = projection.distortion(degrees);
  const MapProjection::Centre& centre = projection.centre();
  const double percent = 100 * distortion.worst_scale_error();
  facts.description += fmt::format(
      ", projected to km around longitude {}, latitude {} (distortion: distances up to {:.2g}%, north up to {:.0f} "
      "degrees from +y)",
      centre.longitude, centre.latitude, percent, distortion.north_turn);
  if (degrees.columns() == 3) facts.description += fmt::format("; {} keeps its own unit", facts.coordinates[2]);
  return distortion;
}

/// Columns with the names of the coordinates stand, unless they just repeat the points.
bool takes_geometry(const Setting& coordinates, const Table& table) {
  const Points& points = table.geometry().points;
  const std::vector<Setting> names = coordinates.items();
  if (points.empty() || names.size() < 2) return !points.empty() && names.empty();
  if (!can_read(table, {names[0].text()}) || !can_read(table, {names[1].text()})) return true;
  const Points columns = coordinates.blame([&] {
    return read_sites(table, {names[0].text(), names[1].text()}).points;
  });
  const double rounding = 1e-4 * diagonal(bounding_box(columns));
  for (size_t row = 0; row < points.rows(); ++row) {
    if (length(point_at(points, row) - point_at(columns, row)) > rounding) return false;
  }
  return true;
}

/// Whether a formula of the data or of a model reads that column.
bool is_read(const Setting& setting, const std::string& column, bool holds_formulas = false) {
  static const std::vector<std::string> keys_of_formulas =
      split("response responses covariates offset trials by time known_sd where censored varying groups", ' ');
  if (setting.is_map())
    return std::ranges::any_of(setting.entries(), [&](const auto& entry) {
      return entry.first != "file" && entry.first != "coordinates" &&
             is_read(entry.second, column, holds_formulas || std::ranges::count(keys_of_formulas, entry.first) > 0);
    });
  if (setting.is_list())
    return std::ranges::any_of(setting.items(),
                               [&](const Setting& item) { return is_read(item, column, holds_formulas); });
  return setting && holds_formulas &&
         std::regex_search(setting.text(), std::regex("(^|[^\\w.])" + column + "($|[^\\w.])", std::regex::icase));
}

/// The points do not take the name of a column that holds something else, and is in use.
void spare_own_columns(const Setting& config, const Table& table, std::vector<std::string>& coordinates) {
  const Points& points = table.geometry().points;
  const double rounding = 1e-4 * diagonal(bounding_box(points));
  for (size_t j = 0; j < 2; ++j) {
    const std::string name = coordinates[j];
    const std::optional<size_t> column = table.find(name);
    if (!column || !std::regex_match(name, std::regex("\\w+")) || !is_read(config, name)) continue;
    bool repeats = true;
    for (size_t row = 0; row < points.rows() && repeats; ++row) {
      const std::optional<std::string> text = table.label(row, *column);
      repeats = !text || !(std::abs(parse_number(*text).value_or(infinity) - points(row, j)) > rounding);
    }
    if (!repeats) coordinates[j] = "geometry_" + name;
  }
}

void settle_projection(const Setting& data, Inputs& inputs, DataFrame& frame) {
  const Setting coordinates = data["coordinates"];
  const std::vector<std::string> names = inputs.frame().coordinates;
  if (names.size() != 2 && names.size() != 3)
    coordinates.refuse("in degrees it must be [LONGITUDE, LATITUDE], or those and a depth");
  if (names_latitude(names[0]) && names_longitude(names[1])) coordinates.refuse("the longitude comes first");
  const Table& table = data_table(data, inputs);
  Points degrees = coordinates.blame([&] { return read_sites(table, names).points; });
  blank_skipped_rows(data, table, degrees);
  require_degrees(degrees, [&table](size_t row) { return table.place(row); });
  frame.longitudes = longitude_span(degrees.column(0));
  frame.projection = read_projection(data["lonlat"], degrees);
}

}  // namespace

std::vector<size_t> blank_skipped_rows(const Setting& data, const Table& table, Points& points) {
  std::vector<size_t> rows;
  for (const Setting& line : data["skip_lines"].items()) {
    const std::optional<size_t> row = table.row_on_line(line.count(1, std::numeric_limits<std::uint32_t>::max()));
    if (!row) line.refuse(fmt::format("{} has no row of data on that line", table.name()));
    if (std::ranges::count(rows, *row) == 0) rows.push_back(*row);
    for (size_t j = 0; j < points.columns(); ++j) points(*row, j) = not_a_number;
  }
  return rows;
}

bool is_in_degrees(const Setting& lonlat) {
  if (lonlat && !lonlat.is("sphere") && Failure::of([&lonlat] { lonlat.flag(); }))
    lonlat.refuse("it must be true, false or sphere");
  return lonlat.is("sphere") || lonlat.flag_or(false);
}

MapProjection read_projection(const Setting& lonlat, const Points& degrees) {
  require_degrees(degrees, [&lonlat](size_t) { return lonlat.where(); });
  return lonlat.blame([&] { return projection_for(degrees, lonlat.is("sphere") ? Frame::sphere : Frame::lonlat); });
}

std::optional<Distortion> describe_degrees(const MapProjection& projection, const Points& degrees, DataFacts& facts) {
  facts.degrees = bounding_box(degrees);
  facts.longitudes = longitude_span(degrees.column(0));
  put_projection(facts.notes, projection, degrees);
  if (!projection.is_sphere()) return describe_projection(projection, degrees, facts);
  facts.description += ", on the sphere (distances are chords, in km)";
  return std::nullopt;
}

void settle_frame(const Setting& config, const Setting& data, Inputs& inputs) {
  DataFrame frame;
  if (data["simulate"]) return inputs.use_frame(simulated_frame(data, inputs));
  const Setting lonlat = data["lonlat"];
  const Setting crs = data["crs"];
  const bool stated_degrees = is_in_degrees(lonlat);
  const Table& table = inputs.table(data["file"]);
  frame.columns = table.columns();
  for (const Setting& name : data["coordinates"].items()) frame.coordinates.push_back(name.text());
  frame.from_geometry = takes_geometry(data["coordinates"], table);
  if (frame.coordinates.empty() && table.geometry().points.empty() && table.geometry().outlines.empty())
    data["coordinates"].refuse(fmt::format("it must list 1 to {} columns, such as [x, y]", max_dimensions));
  if (frame.coordinates.empty()) frame.coordinates = {"x", "y"};
  if (frame.from_geometry) {
    spare_own_columns(config, table, frame.coordinates);
    frame.system = table.geometry().system;
  }
  const bool placed = !frame.system.empty();
  if (crs) frame.system = fmt::format("EPSG:{}", crs.blame([&] { return find_epsg(crs.text()); }));
  const bool in_degrees =
      lonlat ? stated_degrees : placed && data["file"].blame([&frame] { return is_geographic(frame.system); });
  if (in_degrees && lonlat && crs && frame.system != wgs84)
    crs.refuse("`lonlat` takes degrees of WGS 84 and chooses its own projection: leave it out");
  if (in_degrees) frame.system = wgs84;
  if (data["rasters"]) frame.rasters = data["rasters"];
  inputs.use_frame(frame);
  if (!in_degrees) return;
  settle_projection(data, inputs, frame);
  inputs.use_frame(std::move(frame));
}

std::optional<Distortion> describe_frame(const Setting& data, const DataFrame& frame, FileData& file,
                                         DataFacts& facts) {
  const std::optional<MapProjection>& projection = frame.projection;
  std::optional<Distortion> distortion;
  if (projection) {
    distortion = describe_degrees(*projection, file.degrees.select_rows(file.rows), facts);
  } else if (!frame.system.empty()) {
    facts.notes.put_text(paths::data().crs(), frame.system, Bulk::notes);
    const Points& points = file.data.sites.points;
    if (!data["lonlat"] && is_geographic(frame.system)) {
      facts.warnings.push_back(degrees_taken_as_planar());
    } else if (data["crs"] && !frame.from_geometry && !is_geographic(frame.system) &&
               looks_like_degrees(points, facts.coordinates)) {
      facts.warnings.push_back(
          {Doubt::data,
           fmt::format("the coordinates look like degrees, and `data.crs` says that they are in {} already: it "
                       "projects nothing. If they are degrees, set `data.lonlat: true` in its place",
                       frame.system)});
    }
  }
  // Either settles what the coordinates are, and by now they are in km.
  if (!frame.system.empty() || data["lonlat"]) file.data.frame = projection ? projection->frame() : Frame::planar;
  return distortion;
}

}  // namespace whittle
