#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "geometry/sites.hpp"
#include "io/dates.hpp"
#include "io/output_file.hpp"
#include "numerics/error.hpp"
#include "report/export_files.hpp"
#include "report/result_parts.hpp"
#include "report/slices.hpp"
#include "results/data_record.hpp"
#include "results/image_record.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

constexpr size_t most_bands = 1000;

/// The places of prediction, on the raster that they copy if there is one.
struct MapPlaces : SlicedPlaces {
  explicit MapPlaces(const Record& result)
      : SlicedPlaces(result, paths::places()), system(result.text(paths::data().crs())) {
    const std::optional<CopiedGrid> copied = stored_grid(result);
    if (!copied) return;
    system = copied->system;
    grid = {copied->plane, std::vector<size_t>(points.rows())};
    for (size_t k = 0; k < points.rows(); ++k) grid->cell[k] = k % (copied->plane.rows * copied->plane.columns);
  }

  std::string system;
};

/// With a value for each place, or for draws with several runs of those.
struct ExportedMap {
  std::string name;
  std::span<const double> values;
  std::shared_ptr<const std::vector<TailMap>> owner = {};
};

std::vector<ExportedMap> maps_of(const Record& result, const std::string& model) {
  const paths::Model group = paths::model(model);
  const paths::Scored map = group.prediction();
  std::vector<ExportedMap> maps;
  for (const Path& path : {map.mean(), map.median(), map.sd(), map.sd_observation(), map.field_mean(), map.field_sd(),
                           group.simulated_draws(), group.simulated_observations(), group.simulated_covariance()})
    maps.push_back({path.name(), result.numbers(path)});
  if (leads_with_medians(result, model)) {
    std::swap(maps[0], maps[1]);
    maps.push_back({map.unstable().name(), result.numbers(map.unstable())});
  }
  for (const std::string& name : result.children(map.locals())) {
    for (const Path& path : {map.local(name).estimate(), map.local(name).sd()})
      maps.push_back({fmt::format("local_{}_{}", name, path.name()), result.numbers(path)});
  }
  for (const PartialMap& alone : partial_maps(result, model)) {
    for (const Path& path : {alone.group.mean(), alone.group.sd()})
      maps.push_back({fmt::format("{}_{}", alone.name, path.name()), result.numbers(path)});
  }
  const auto tails = std::make_shared<const std::vector<TailMap>>(tail_maps(result, model));
  for (const TailMap& tail : *tails) maps.push_back({tail.name, tail.values, tails});
  std::erase_if(maps, [](const ExportedMap& each) { return each.values.empty(); });
  return maps;
}

void write_map(const fs::path& path, const MapPlaces& places, const ExportedMap& map) {
  StoredImage image{{}, PixelDepth::floating, Placement::of(places.grid->grid, places.system)};
  for (size_t first = 0; first < map.values.size(); first += places.points.rows()) {
    for (const Slice& slice : places.slices) {
      image.bands.push_back(places.raster(slice, map.values.subspan(first, places.points.rows())));
      image.titles.push_back(slice.title.empty() ? map.name : map.name + ", " + slice.title);
    }
  }
  write_tiff(path, image);
}

std::string title_of(const Record& result, const ExportedMap& map) {
  std::string title = map.name;
  std::ranges::replace(title, '_', ' ');
  const std::string response = result.text(paths::data().response_name());
  return response.empty() ? title : fmt::format("{} of {}", title, response);
}

/// The data do not state their units, so only those of chances, ratios and angles are known.
std::string unit_of(const ExportedMap& map) {
  if (map.name.starts_with("local_angle")) return "degree";
  return map.name.find("exceed") != std::string::npos || map.name.starts_with("local_ratio") || map.name == "unstable"
             ? "1"
             : "";
}

void write_cube(const fs::path& path, const Record& result, const MapPlaces& places,
                const std::vector<ExportedMap>& maps) {
  const Vector times = distinct_times(places.time);
  const Vector levels = places.points.columns() == 3 ? distinct_times(places.points.column(2)) : Vector();
  Cube cube{places.grid->grid, places.system, {}};
  if (!times.empty())
    cube.axes.push_back(
        {"time", times, stored_time_format(result) == TimeFormat::number ? "" : "days since 1970-01-01"});
  if (!levels.empty()) cube.axes.push_back({"z", levels});
  const auto place_in = [](const Vector& values, double value) -> size_t {
    return std::ranges::lower_bound(values, value) - values.begin();
  };
  std::map<size_t, Slice> slices;
  for (const Slice& slice : places.slices) {
    const size_t time = times.empty() ? 0 : place_in(times, places.time[slice.rows[0]]);
    slices[levels.empty() ? time : time * levels.size() + place_in(levels, places.points(slice.rows[0], 2))] = slice;
  }
  for (const ExportedMap& map : maps) {
    if (map.values.size() == places.points.rows())
      cube.variables.push_back({map.name, title_of(result, map), unit_of(map), [&places, &slices, &map](size_t step) {
                                  return places.raster(slices[step], map.values);
                                }});
  }
  write_netcdf(path, cube);
}

void add_images(const Record& result, const std::string& model, ExportFiles& files) {
  const paths::Model group = paths::model(model);
  for (const Path& source : {group.image_mean(), group.image_sd()}) {
    if (!result.has(source)) continue;
    const bool is_mean = source == group.image_mean();
    files.push_back({fmt::format("{}-{}.tif", model, source.name()), [&result, source, is_mean](const fs::path& path) {
                       StoredImage image = stored_image_of(result, source);
                       image.depth = PixelDepth::floating;
                       image.white_is_zero = false;
                       if (!is_mean) std::ranges::fill(image.offsets, 0);
                       write_tiff(path, image);
                     }});
    const size_t bands = result.find(source)->shape.back();
    if (!is_mean || !(result.number(paths::image().full_scale()) > 1) || (bands != 1 && bands != 3)) continue;
    files.push_back({fmt::format("{}-{}.png", model, source.name()),
                     [&result, source](const fs::path& path) { write_png(path, stored_image_of(result, source)); }});
  }
}

}  // namespace

std::optional<TidyTable> band_table(const Record& result) {
  const auto places = std::make_shared<const MapPlaces>(result);
  if (!places->grid || places->slices[0].title.empty()) return std::nullopt;
  return TidyTable{"bands", {"band", "level", "time", "date"}, [&result, places](RowWriter& out) {
                     const bool dated = stored_time_format(result) != TimeFormat::number;
                     for (size_t k = 0; k < places->slices.size(); ++k) {
                       const size_t row = places->slices[k].rows[0];
                       const double time = places->time.empty() ? not_a_number : places->time[row];
                       out << real(k + 1) << (places->points.columns() == 3 ? places->points(row, 2) : not_a_number)
                           << time << (dated ? format_date(time) : "");
                       out.end_row();
                     }
                   }};
}

ExportFiles map_files(const Record& result) {
  ExportFiles files;
  const auto places = std::make_shared<const MapPlaces>(result);
  const std::string sidecar = places->grid ? sidecar_of_tiff(places->system) : "";
  for (const std::string& model : result.texts(paths::model_names())) {
    add_images(result, model, files);
    if (!places->grid) continue;
    const std::vector<ExportedMap> maps = maps_of(result, model);
    for (const ExportedMap& map : maps) {
      if (map.values.size() / places->points.rows() * places->slices.size() > most_bands) continue;
      const std::string name = fmt::format("{}-{}.tif", model, map.name);
      files.push_back({name, [places, map](const fs::path& path) { write_map(path, *places, map); }});
      if (!sidecar.empty())
        files.push_back({name + ".aux.xml", [sidecar](const fs::path& path) {
                           write_file(path, [&sidecar](std::ostream& out) { out << sidecar; });
                         }});
    }
    if (!maps.empty() && !places->slices[0].title.empty())
      files.push_back(
          {model + ".nc", [&result, places, maps](const fs::path& path) { write_cube(path, result, *places, maps); }});
  }
  return files;
}

}  // namespace whittle
