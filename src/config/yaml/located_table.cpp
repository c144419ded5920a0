#include "config/yaml/located_table.hpp"

#include <algorithm>

#include "config/formula.hpp"
#include "geometry/reference_system.hpp"
#include "io/image.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

void take_geometry(Table& table, const Setting& file, const DataFrame& frame) {
  const Geometry& geometry = table.geometry();
  if (frame.coordinates.size() < 2) file.refuse("its points need two coordinates");
  const Points points = file.blame([&] { return transformed(geometry.points, geometry.system, frame.system); });
  for (size_t j = 0; j < std::min(points.columns(), frame.coordinates.size()); ++j) {
    const std::string& name = frame.coordinates[j];
    if (j == 2 && table.find(name)) continue;
    if (!table.find(name) && name.find_first_of("()*/+-^") != std::string::npos)
      file.refuse(
          fmt::format("its geometry cannot stand for '{}': use plain names, and choose the units by `data.crs`", name));
    table.set_column({name, {points.column(j).begin(), points.column(j).end()}});
  }
}

const Table& located(const Setting& file, bool by_geometry, Inputs& inputs) {
  const Table& read = inputs.table(file);
  const DataFrame& frame = inputs.frame();
  const bool has_coordinates =
      std::ranges::all_of(frame.coordinates, [&read](const std::string& name) { return can_read(read, {name}); });
  if (!has_coordinates && !read.geometry().outlines.empty())
    file.refuse("it holds polygons, and points are needed here: give their centroids");
  if (!by_geometry && !frame.rasters) return read;
  const std::string key = fmt::format("{} {} {} {}", by_geometry, join(frame.coordinates), frame.system,
                                      frame.rasters ? to_yaml(frame.rasters->node()) : "");
  return inputs.derived(read, key, [&](Table& table) {
    if (by_geometry) take_geometry(table, file, frame);
    for (const std::string& doubt : add_rasters(table, inputs)) table.add_doubt(doubt);
  });
}

}  // namespace

const Table& data_table(const Setting& data, Inputs& inputs) {
  for (const auto& [name, raster] : data["rasters"].entries()) {
    if (inputs.table(data["file"]).find(name))
      raster.refuse("the data have a column of that name already: give the raster another");
  }
  return located(data["file"], inputs.frame().from_geometry, inputs);
}

const Table& table_of_places(const Setting& file, Inputs& inputs) {
  const Table& read = inputs.table(file);
  const DataFrame& frame = inputs.frame();
  const bool comparable = !read.geometry().system.empty() && !frame.system.empty();
  return located(
      file,
      !read.geometry().points.empty() && (comparable || frame.from_geometry || !can_read(read, {frame.coordinates[0]})),
      inputs);
}

std::vector<std::string> add_rasters(Table& table, Inputs& inputs) {
  const DataFrame& frame = inputs.frame();
  std::vector<std::string> doubts;
  if (!frame.rasters) return doubts;
  if (frame.coordinates.size() < 2) frame.rasters->refuse("a raster needs two coordinates");
  const Points points = read_sites(table, {frame.coordinates[0], frame.coordinates[1]}).points;
  for (const auto& entry : frame.rasters->entries()) {
    const Setting& raster = entry.second;
    if (table.find(entry.first)) continue;
    if (raster.is_map()) raster.allow({"path", "band", "sample"});
    const Sampling sampling =
        raster["sample"]
            ? raster["sample"].choice<Sampling>({{"nearest", Sampling::nearest}, {"bilinear", Sampling::bilinear}})
            : Sampling::nearest;
    const size_t band = raster["band"].count_or(1, 1, 65535);
    const InputFile file = inputs.file(path_of_table(raster));
    Vector values = raster.blame([&] { return sample_raster(file, band, sampling, points, frame.system); });
    std::vector<size_t> missed;
    for (size_t row = 0; row < values.size(); ++row) {
      if (std::isnan(values[row])) missed.push_back(row);
    }
    if (missed.size() == values.size())
      raster.refuse(fmt::format("it has no value at any place of {}. {}", table.name(),
                                frame.system.empty() ? "Say what their coordinates are, by `data.crs` or `data.lonlat`"
                                                     : "Check that it covers them, and the reference systems of both"));
    if (!missed.empty())
      doubts.push_back(fmt::format("{} has no value for {} rows (the first is {})", file.name, missed.size(),
                                   table.place(missed[0])));
    table.set_column({entry.first, std::move(values)});
  }
  return doubts;
}

}  // namespace whittle
