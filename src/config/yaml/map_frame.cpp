#include "config/yaml/map_frame.hpp"

#include "checks/checks.hpp"
#include "checks/degrees.hpp"
#include "results/data_record.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

Distortion describe_projection(const MapProjection& projection, const Points& degrees, DataFacts& facts) {
  const Distortion distortion = projection.distortion(degrees);
  const MapProjection::Centre& centre = projection.centre();
  put_projection(facts.notes, projection, distortion);
  const Box box = bounding_box(degrees);
  facts.longitudes = {box.lower[0], box.upper[0]};
  const double percent = 100 * distortion.worst_scale_error();
  facts.description += fmt::format(
      ", projected to km around longitude {}, latitude {} (distortion: distances up to {:.2g}%, north up to {:.0f} "
      "degrees from +y)",
      centre.longitude, centre.latitude, percent, distortion.north_turn);
  return distortion;
}

}  // namespace

std::optional<MapProjection> projection_for(const Setting& data, Inputs& inputs) {
  if (data["simulate"] || !data["lonlat"].flag_or(false)) return std::nullopt;
  const Setting coordinates = data["coordinates"];
  if (coordinates.items().size() != 2) coordinates.refuse("with `lonlat` it must be [LONGITUDE, LATITUDE]");
  const std::vector<std::string> names = {coordinates.items()[0].text(), coordinates.items()[1].text()};
  if (names_latitude(names[0]) && names_longitude(names[1])) coordinates.refuse("the longitude comes first");
  const Table& table = inputs.table(data["file"]);
  const Points degrees = coordinates.blame([&] { return read_sites(table, names).points; });
  require_degrees(degrees, [&table](size_t row) { return table.place(row); });
  return data["lonlat"].blame([&] { return MapProjection::around(degrees); });
}

void describe_frame(const Setting& data, const std::optional<MapProjection>& projection, FileData& file,
                    DataFacts& facts) {
  const Setting crs = data["crs"];
  const EpsgSystem system = crs ? crs.blame([&] { return find_epsg(crs.text()); }) : EpsgSystem{};
  std::optional<Distortion> distortion;
  if (projection) {
    constexpr int wgs84 = 4326;
    if (crs && system.code != wgs84)
      crs.refuse("`lonlat` takes degrees of WGS 84 and chooses its own projection: leave it out");
    distortion = describe_projection(*projection, file.degrees.select_rows(file.rows), facts);
  } else if (crs) {
    facts.notes.put_text(paths::data().crs(), fmt::format("EPSG:{}", system.code), Bulk::notes);
    if (system.is_geographic && !data["lonlat"]) facts.warnings.push_back(degrees_taken_as_planar());
  }
  // Either key settles what the coordinates are, and by now they are planar.
  if (crs || data["lonlat"]) file.data.lonlat = false;
  append(facts.warnings, check_data({file.data, distortion}));
}

}  // namespace whittle
