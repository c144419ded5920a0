#include "config/yaml/map_frame.hpp"

#include <algorithm>
#include "checks/degrees.hpp"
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
  return distortion;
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

std::optional<MapProjection> projection_for(const Setting& data, Inputs& inputs) {
  const Setting lonlat = data["lonlat"];
  if (data["simulate"] || !lonlat) return std::nullopt;
  const bool sphere = lonlat.is("sphere");
  if (!sphere && Failure::of([&lonlat] { lonlat.flag(); })) lonlat.refuse("it must be true, false or sphere");
  if (!sphere && !lonlat.flag()) return std::nullopt;
  const Setting coordinates = data["coordinates"];
  if (coordinates.items().size() != 2) coordinates.refuse("with `lonlat` it must be [LONGITUDE, LATITUDE]");
  const std::vector<std::string> names = {coordinates.items()[0].text(), coordinates.items()[1].text()};
  if (names_latitude(names[0]) && names_longitude(names[1])) coordinates.refuse("the longitude comes first");
  const Table& table = inputs.table(data["file"]);
  Points degrees = coordinates.blame([&] { return read_sites(table, names).points; });
  blank_skipped_rows(data, table, degrees);
  require_degrees(degrees, [&table](size_t row) { return table.place(row); });
  return sphere ? MapProjection::sphere() : lonlat.blame([&] { return MapProjection::around(degrees); });
}

std::optional<Distortion> describe_frame(const Setting& data, const std::optional<MapProjection>& projection,
                                         FileData& file, DataFacts& facts) {
  const Setting crs = data["crs"];
  const EpsgSystem system = crs ? crs.blame([&] { return find_epsg(crs.text()); }) : EpsgSystem{};
  std::optional<Distortion> distortion;
  if (projection) {
    constexpr int wgs84 = 4326;
    if (crs && system.code != wgs84)
      crs.refuse("`lonlat` takes degrees of WGS 84 and chooses its own projection: leave it out");
    const Points degrees = file.degrees.select_rows(file.rows);
    facts.degrees = bounding_box(degrees);
    put_projection(facts.notes, *projection, degrees);
    if (projection->is_sphere()) {
      facts.description += ", on the sphere (distances are chords, in km)";
    } else {
      distortion = describe_projection(*projection, degrees, facts);
    }
  } else if (crs) {
    facts.notes.put_text(paths::data().crs(), fmt::format("EPSG:{}", system.code), Bulk::notes);
    if (system.is_geographic && !data["lonlat"]) facts.warnings.push_back(degrees_taken_as_planar());
  }
  // Either key settles what the coordinates are, and by now they are in km.
  if (crs || data["lonlat"]) file.data.frame = projection ? projection->frame() : Frame::planar;
  return distortion;
}

}  // namespace whittle
