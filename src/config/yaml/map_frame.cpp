#include "config/yaml/map_frame.hpp"

#include "checks/coordinates.hpp"

namespace whittle {
namespace {

constexpr double tolerable_scale_error = 0.05;

void describe_projection(const MapProjection& projection, const Points& degrees, DataFacts& facts) {
  const Distortion distortion = projection.distortion(degrees);
  const MapProjection::Centre& centre = projection.centre();
  facts.notes.put_text("/data/crs", projection.definition(), Bulk::notes);
  facts.notes.put("/data/projection/centre", Vector{centre.longitude, centre.latitude}, Bulk::notes);
  facts.notes.put("/data/projection/scale", distortion.scale).bulk = Bulk::notes;
  facts.notes.put("/data/projection/north_turn", distortion.north_turn).bulk = Bulk::notes;
  const Box box = bounding_box(degrees);
  facts.longitudes = {box.lower[0], box.upper[0]};
  const double percent = 100 * distortion.worst_scale_error();
  facts.description += fmt::format(
      ", projected to km around longitude {}, latitude {} (distortion: distances up to {:.2g}%, north up to {:.0f} "
      "degrees from +y)",
      centre.longitude, centre.latitude, percent, distortion.north_turn);
  if (distortion.worst_scale_error() <= tolerable_scale_error) return;
  facts.warnings.push_back(
      {Doubt::data, fmt::format("the region is so large that a flat map distorts distances by up to {:.0f}%, and "
                                "ranges with them: for better, analyse smaller regions",
                                percent)});
}

}  // namespace

std::optional<MapProjection> projection_for(const Setting& data, Inputs& inputs) {
  if (data["simulate"] || !data["lonlat"].flag_or(false)) return std::nullopt;
  const Setting coordinates = data["coordinates"];
  if (coordinates.items().size() != 2) coordinates.refuse("with `lonlat` it must be [LONGITUDE, LATITUDE]");
  const std::vector<std::string> names = {coordinates.items()[0].text(), coordinates.items()[1].text()};
  if (names_latitude(names[0]) && names_longitude(names[1])) coordinates.refuse("the longitude comes first");
  const Table& table = inputs.table(data["file"]);
  const Points degrees = coordinates.blame([&] { return Sites::read(table, names, {}).points; });
  require_degrees(degrees, [&table](size_t row) { return table.place(row); });
  return data["lonlat"].blame([&] { return MapProjection::around(degrees); });
}

void describe_frame(const Setting& data, const Points& points, const std::optional<MapProjection>& projection,
                    DataFacts& facts) {
  const Setting crs = data["crs"];
  const EpsgSystem system = crs ? crs.blame([&] { return find_epsg(crs.text()); }) : EpsgSystem{};
  if (projection) {
    constexpr int wgs84 = 4326;
    if (crs && system.code != wgs84)
      crs.refuse("`lonlat` takes degrees of WGS 84 and chooses its own projection: leave it out");
    describe_projection(*projection, points, facts);
    return;
  }
  if (crs) facts.notes.put_text("/data/crs", fmt::format("EPSG:{}", system.code), Bulk::notes);
  const bool in_degrees = crs ? system.is_geographic : looks_like_degrees(points, facts.coordinates);
  if (data["lonlat"] || !in_degrees) return;
  facts.warnings.push_back(
      {Doubt::data,
       "the coordinates look like degrees of longitude and latitude. Taken as planar, they give "
       "wrong distances and a false anisotropy: set `data.lonlat: true`, or false if they are planar"});
}

}  // namespace whittle
