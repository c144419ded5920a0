#include <algorithm>

#include "geometry/reference_system.hpp"
#include "io/vector_file.hpp"
#include "report/export_files.hpp"
#include "report/slices.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

/// A table of places lists them all once for each model.
Points points_of(const Record& result, const paths::Places& group, size_t rows) {
  const Points places = result.matrix(result.has(group.lonlat()) ? group.lonlat() : group.coordinates());
  std::vector<size_t> order(rows);
  for (size_t row = 0; row < rows; ++row) order[row] = row % places.rows();
  return places.select_rows(order);
}

Layer layer_of(const Record& result, const TidyTable& table) {
  Layer layer{table.columns(), {stored_system(result)}};
  if (table.name != "areas") {
    layer.geometry.points =
        points_of(result, table.name == "prediction" ? paths::places() : paths::data(), layer.columns[0].size());
    return layer;
  }
  std::map<std::string, Points> outlines = stored_outlines(result);
  for (const std::string& area : std::ranges::find(layer.columns, "area", &Column::name)->texts) {
    if (!outlines.empty()) layer.geometry.outlines.push_back(outlines[area]);
  }
  return layer;
}

}  // namespace

ExportFiles layer_files(const Record& result, const TidyTables& tables) {
  const size_t dimensions = result.texts(paths::data().coordinate_names()).size();
  if (dimensions != 2 && dimensions != 3) return {};
  return {{"layers.gpkg", [&result, &tables](const std::filesystem::path& path) {
             const bool gridded =
                 SlicedPlaces(result, paths::places()).grid || result.has(paths::places().copied_grid());
             std::map<std::string, Layer> layers;
             for (const TidyTable& table : tables) {
               if (table.name == "data" || table.name == "validation" || table.name == "areas" ||
                   (table.name == "prediction" && !gridded))
                 layers[table.name] = layer_of(result, table);
             }
             write_geopackage(path, layers);
           }}};
}

}  // namespace whittle
