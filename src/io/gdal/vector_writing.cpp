#include <algorithm>

#include "geometry/region.hpp"
#include "io/gdal/session.hpp"
#include "io/vector_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

OGRGeometryH polygons_of(const Points& outline) {
  OGRGeometryH all = WHITTLE_GDAL(OGR_G_CreateGeometry)(wkbMultiPolygon);
  const Region region = outline.empty() ? Region() : Region::of(outline);
  const std::vector<Polygon>& rings = region.rings;
  const std::vector<std::optional<size_t>> shells = region.shells();
  std::map<size_t, std::vector<size_t>> holes;
  for (size_t k = 0; k < rings.size(); ++k) {
    std::vector<size_t>& own = holes[shells[k].value_or(k)];
    if (shells[k]) own.push_back(k);
  }
  const auto add_ring = [&rings](OGRGeometryH polygon, size_t k) {
    OGRGeometryH ring = WHITTLE_GDAL(OGR_G_CreateGeometry)(wkbLinearRing);
    for (size_t j = 0; j <= rings[k].size(); ++j)
      WHITTLE_GDAL(OGR_G_AddPoint_2D)(ring, rings[k][j % rings[k].size()].x, rings[k][j % rings[k].size()].y);
    WHITTLE_GDAL(OGR_G_AddGeometryDirectly)(polygon, ring);
  };
  for (const auto& [shell, own] : holes) {
    OGRGeometryH polygon = WHITTLE_GDAL(OGR_G_CreateGeometry)(wkbPolygon);
    add_ring(polygon, shell);
    for (const size_t hole : own) add_ring(polygon, hole);
    WHITTLE_GDAL(OGR_G_AddGeometryDirectly)(all, polygon);
  }
  return all;
}

/// Null if the row has none.
OGRGeometryH shape_of(const Geometry& geometry, size_t row) {
  if (!geometry.outlines.empty()) return polygons_of(geometry.outlines[row]);
  const Points& points = geometry.points;
  if (points.empty() || std::isnan(points(row, 0) + points(row, 1))) return nullptr;
  OGRGeometryH point = WHITTLE_GDAL(OGR_G_CreateGeometry)(wkbPoint);
  WHITTLE_GDAL(OGR_G_SetPoint_2D)(point, 0, points(row, 0), points(row, 1));
  return point;
}

void write_layer(GDALDatasetH dataset, const std::string& name, const Layer& layer) {
  const Geometry& geometry = layer.geometry;
  const OGRwkbGeometryType type = !geometry.outlines.empty() ? wkbMultiPolygon
                                  : geometry.points.empty()  ? wkbNone
                                                             : wkbPoint;
  OGRLayerH target = WHITTLE_GDAL(GDALDatasetCreateLayer)(dataset, name.c_str(),
                                                          system_from_text(geometry.system).get(), type, nullptr);
  if (target == nullptr) return;
  // SQLite tells no names apart by their case.
  std::vector<std::string> taken = {"fid", "geom"};
  for (const Column& column : layer.columns) {
    std::string own = column.name;
    while (std::ranges::count(taken, lower_case(own)) > 0) own += '_';
    taken.push_back(lower_case(own));
    OGRFieldDefnH field = WHITTLE_GDAL(OGR_Fld_Create)(own.c_str(), column.texts.empty() ? OFTReal : OFTString);
    WHITTLE_GDAL(OGR_L_CreateField)(target, field, TRUE);
    WHITTLE_GDAL(OGR_Fld_Destroy)(field);
  }
  for (size_t row = 0; row < layer.columns[0].size(); ++row) {
    const std::unique_ptr<void, void (*)(OGRFeatureH)> feature(
        WHITTLE_GDAL(OGR_F_Create)(WHITTLE_GDAL(OGR_L_GetLayerDefn)(target)), WHITTLE_GDAL(OGR_F_Destroy));
    for (int k = 0; k < std::ssize(layer.columns); ++k) {
      const Column& column = layer.columns[k];
      if (!column.texts.empty()) {
        WHITTLE_GDAL(OGR_F_SetFieldString)(feature.get(), k, column.texts[row].c_str());
      } else if (!std::isnan(column.numbers[row])) {
        WHITTLE_GDAL(OGR_F_SetFieldDouble)(feature.get(), k, column.numbers[row]);
      }
    }
    if (OGRGeometryH shape = shape_of(geometry, row)) WHITTLE_GDAL(OGR_F_SetGeometryDirectly)(feature.get(), shape);
    if (WHITTLE_GDAL(OGR_L_CreateFeature)(target, feature.get()) != OGRERR_NONE) return;
  }
}

}  // namespace

void write_geopackage(const std::filesystem::path& path, const std::map<std::string, Layer>& layers) {
  GdalSession session;
  // The file is renamed only once it is whole, and needs no journal of its own.
  session.set("OGR_SQLITE_JOURNAL", "OFF");
  GdalDataset dataset = session.created(WHITTLE_GDAL(GDALCreate)(
      gdal_driver("GPKG"), std::filesystem::absolute(path).c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  WHITTLE_GDAL(GDALDatasetStartTransaction)(dataset.get(), FALSE);
  for (const auto& [name, layer] : layers) write_layer(dataset.get(), name, layer);
  WHITTLE_GDAL(GDALDatasetCommitTransaction)(dataset.get());
  session.finish(std::move(dataset));
}

}  // namespace whittle
