#include <fmt/format.h>
#include <geokeys.h>
#include <geovalues.h>

#include "geometry/projection.hpp"
#include "io/csv_writer.hpp"
#include "io/dates.hpp"
#include "report/export_files.hpp"
#include "report/result_parts.hpp"
#include "report/slices.hpp"
#include "results/image_record.hpp"

namespace whittle {
namespace {

constexpr size_t most_bands = 1000;

/// The key directory of the GeoTIFF standard. Keys must be added in rising order.
class GeoKeys {
 public:
  explicit GeoKeys(GeoTags& tags) : tags_(tags) { tags_.keys = {1, 1, 0, 0}; }

  void code(int key, int value) { add(key, 0, value); }
  void number(int key, double value) {
    constexpr int tag_of_numbers = 34736;
    add(key, tag_of_numbers, static_cast<int>(tags_.key_numbers.size()));
    tags_.key_numbers.push_back(value);
  }

 private:
  void add(int key, int place, int value) {
    for (const int part : {key, place, 1, value}) tags_.keys.push_back(static_cast<std::uint16_t>(part));
    ++tags_.keys[3];
  }

  GeoTags& tags_;
};

void describe_system(const Record& result, GeoTags& tags) {
  const bool projected_here = result.has(paths::data().projection_centre());
  const EpsgSystem system = projected_here ? EpsgSystem{} : find_epsg(result.text(paths::data().crs()));
  GeoKeys keys(tags);
  keys.code(GTModelTypeGeoKey, system.is_geographic ? ModelTypeGeographic : ModelTypeProjected);
  keys.code(GTRasterTypeGeoKey, RasterPixelIsArea);
  if (!projected_here) {
    keys.code(system.is_geographic ? GeographicTypeGeoKey : ProjectedCSTypeGeoKey, system.code);
    return;
  }
  keys.code(GeographicTypeGeoKey, GCS_WGS_84);
  keys.code(GeogAngularUnitsGeoKey, Angular_Degree);
  keys.code(ProjectedCSTypeGeoKey, KvUserDefined);
  keys.code(ProjectionGeoKey, KvUserDefined);
  keys.code(ProjCoordTransGeoKey, CT_Stereographic);
  constexpr int kilometre = 9036;
  keys.code(ProjLinearUnitsGeoKey, kilometre);
  keys.number(ProjFalseEastingGeoKey, 0);
  keys.number(ProjFalseNorthingGeoKey, 0);
  keys.number(ProjCenterLongGeoKey, result.number(paths::data().projection_centre(), 0));
  keys.number(ProjCenterLatGeoKey, result.number(paths::data().projection_centre(), 1));
  keys.number(ProjScaleAtNatOriginGeoKey, result.number(paths::data().projection_scale(), 0));
}

/// Each place is the centre of its pixel.
GeoTags geo_tags_of(const Record& result, const Grid& grid) {
  GeoTags tags;
  tags.pixel_scale = {grid.step.x, grid.step.y, 0};
  tags.tie_points = {0, 0, 0, grid.origin.x - grid.step.x / 2, grid.origin.y + (real(grid.rows) - 0.5) * grid.step.y,
                     0};
  if (result.has(paths::data().crs())) describe_system(result, tags);
  return tags;
}

/// What each band of the maps is, where they have one for each time or level.
ExportFile band_table(const Record& result, const std::shared_ptr<const SlicedPlaces>& places) {
  return {"bands.csv", [&result, places](std::ostream& out) {
            CsvWriter csv(out, {"band", "level", "time", "date"});
            const bool dated = stored_time_format(result) != TimeFormat::number;
            for (size_t k = 0; k < places->slices.size(); ++k) {
              const size_t row = places->slices[k].rows[0];
              const double time = places->time.empty() ? not_a_number : places->time[row];
              csv << real(k + 1) << (places->points.columns() == 3 ? places->points(row, 2) : not_a_number) << time
                  << (dated ? format_date(time) : "");
              csv.end_row();
            }
          }};
}

void add_images(const Record& result, const std::string& model, ExportFiles& files) {
  const paths::Model group = paths::model(model);
  for (const Path& path : {group.image_mean(), group.image_sd()}) {
    const std::string kind = path.name();
    if (!result.has(path)) continue;
    files.push_back({fmt::format("{}-{}.tif", model, kind), [&result, path](std::ostream& out) {
                       StoredImage image = stored_image_of(result, path);
                       image.depth = PixelDepth::floating;
                       out << encode_tiff(image);
                     }});
    const size_t bands = result.find(path)->shape.back();
    const bool is_picture = result.number(paths::image().full_scale()) > 1 && (bands == 1 || bands == 3);
    if (!is_picture || path != group.image_mean()) continue;
    files.push_back({fmt::format("{}-{}.png", model, kind), [&result, path](std::ostream& out) {
                       const StoredImage image = stored_image_of(result, path);
                       out << encode_png(image.bands, image.depth);
                     }});
  }
}

}  // namespace

ExportFiles map_files(const Record& result) {
  ExportFiles files;
  const auto places = std::make_shared<const SlicedPlaces>(result, paths::places());
  if (places->grid && !places->slices[0].title.empty()) files.push_back(band_table(result, places));
  for (const std::string& model : result.texts(paths::model_names())) {
    add_images(result, model, files);
    if (!places->grid) continue;
    const paths::Model group = paths::model(model);
    const paths::Scored map = group.prediction();
    std::vector<std::pair<std::string, std::span<const double>>> layers;
    for (const Path& path : {map.mean(), map.sd(), map.sd_observation(), map.field_mean(), map.field_sd(),
                             group.simulated_draws(), group.simulated_covariance()})
      layers.emplace_back(path.name(), result.numbers(path));
    for (const std::string& name : result.children(map.locals())) {
      for (const Path& path : {map.local(name).estimate(), map.local(name).sd()})
        layers.emplace_back(fmt::format("local_{}_{}", name, path.name()), result.numbers(path));
    }
    const auto tails = std::make_shared<const std::vector<TailMap>>(tail_maps(result, model));
    for (const TailMap& tail : *tails) layers.emplace_back(tail.name, tail.values);
    for (const auto& layer : layers) {
      const std::span<const double> values = layer.second;
      const size_t count = places->points.rows();
      if (values.empty() || values.size() / count * places->slices.size() > most_bands) continue;
      files.push_back({fmt::format("{}-{}.tif", model, layer.first), [=, &result, owner = tails](std::ostream& out) {
                         StoredImage image{{}, PixelDepth::floating, geo_tags_of(result, places->grid->grid)};
                         for (size_t first = 0; first < values.size(); first += count) {
                           for (const Slice& slice : places->slices)
                             image.bands.push_back(places->raster(slice, values.subspan(first, count)));
                         }
                         out << encode_tiff(image);
                       }});
    }
  }
  return files;
}

}  // namespace whittle
