#include <cpl_string.h>
#include <cpl_vsi.h>

#include <algorithm>

#include "io/encoding.hpp"
#include "io/files.hpp"
#include "io/gdal/session.hpp"
#include "io/table_format.hpp"
#include "io/vector_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Member = std::unique_ptr<VSILFILE, int (*)(VSILFILE*)>;

GdalDataset open_vectors(GdalSession& session, const InputFile& file, VectorFormat format) {
  constexpr std::array<std::pair<const char*, const char*>, 3> drivers = {
      {{".gpkg", "GPKG"}, {".shp", "ESRI Shapefile"}, {".geojson", "GeoJSON"}}};
  const auto [extension, driver] = drivers[static_cast<size_t>(format)];
  return session.open(file, extension, driver, GDAL_OF_VECTOR);
}

/// Those that hold something, in the file's order.
std::vector<std::string> layer_names(const GdalDataset& dataset) {
  std::vector<std::string> names;
  for (int k = 0; k < WHITTLE_GDAL(GDALDatasetGetLayerCount)(dataset.get()); ++k) {
    OGRLayerH layer = WHITTLE_GDAL(GDALDatasetGetLayer)(dataset.get(), k);
    const std::string name = WHITTLE_GDAL(OGR_L_GetName)(layer);
    OGRFeatureH first = WHITTLE_GDAL(OGR_L_GetNextFeature)(layer);
    // QGIS keeps its styles in this one.
    if (first != nullptr && name != "layer_styles") names.push_back(name);
    WHITTLE_GDAL(OGR_F_Destroy)(first);
  }
  return names;
}

OGRLayerH layer_named(const GdalDataset& dataset, const std::vector<std::string>& names, const std::string& name) {
  if (names.empty()) fail("it has no rows");
  if (!name.empty() && std::ranges::count(names, name) == 0)
    fail("it has no layer '{}': {}", name, suggest(name, names));
  return WHITTLE_GDAL(GDALDatasetGetLayerByName)(dataset.get(), (name.empty() ? names[0] : name).c_str());
}

template <class Visit>
void for_each_feature(OGRLayerH layer, const Visit& visit) {
  WHITTLE_GDAL(OGR_L_ResetReading)(layer);
  while (const std::unique_ptr<void, void (*)(OGRFeatureH)> feature{WHITTLE_GDAL(OGR_L_GetNextFeature)(layer),
                                                                    WHITTLE_GDAL(OGR_F_Destroy)})
    visit(feature.get());
}

std::string text_in(OGRFeatureH feature, int field) { return WHITTLE_GDAL(OGR_F_GetFieldAsString)(feature, field); }

/// Whether a double holds each whole number of a field exactly. A code of 18 digits must be read as text.
bool fits_doubles(OGRLayerH layer, int field) {
  bool fits = true;
  size_t size = 0;
  for_each_feature(layer, [&](OGRFeatureH feature) {
    fits = fits && std::abs(WHITTLE_GDAL(OGR_F_GetFieldAsDouble)(feature, field)) < 0x1p53;
    require_unpacked_size(size += 32);
  });
  return fits;
}

/// Texts that GDAL left as they were, since nothing said what they are in.
void recode(Layer& layer, const std::string& encoding) {
  for (Column& column : layer.columns) {
    column.name = to_utf8(column.name, encoding);
    for (std::string& text : column.texts) text = to_utf8(text, encoding);
  }
}

/// The geometries of a layer, one after another.
class Shapes {
 public:
  /// Returns how many vertices it has.
  size_t add(OGRGeometryH shape) {
    points_.push_back({not_a_number, not_a_number, not_a_number});
    vertices_.clear();
    if (shape != nullptr && WHITTLE_GDAL(OGR_G_HasCurveGeometry)(shape, FALSE) != 0) {
      const std::unique_ptr<void, void (*)(OGRGeometryH)> linear(
          WHITTLE_GDAL(OGR_G_GetLinearGeometry)(shape, 0, nullptr), WHITTLE_GDAL(OGR_G_DestroyGeometry));
      add_parts(linear.get());
    } else {
      add_parts(shape);
    }
    if (!vertices_.empty()) {
      outlines_.resize(points_.size());
      outlines_.back() = to_points(vertices_);
    }
    return 1 + vertices_.size();
  }

  Geometry finish(std::string system) && {
    Geometry geometry{std::move(system)};
    if (axes_ > 0) geometry.points = Points(points_.size(), axes_);
    for (size_t k = 0; k < geometry.points.values().size(); ++k)
      geometry.points.values()[k] = points_[k % points_.size()][k / points_.size()];
    if (!outlines_.empty()) outlines_.resize(points_.size());
    geometry.outlines = std::move(outlines_);
    return geometry;
  }

 private:
  void add_parts(OGRGeometryH shape) {
    if (shape == nullptr || WHITTLE_GDAL(OGR_G_IsEmpty)(shape) != 0) return;
    const OGRwkbGeometryType type = WHITTLE_GDAL(OGR_GT_Flatten)(WHITTLE_GDAL(OGR_G_GetGeometryType)(shape));
    if (type == wkbLineString) fail("row {} is a line, and only points and polygons are read", points_.size());
    if (type == wkbPoint) {
      auto& [x, y, z] = points_.back();
      if (!std::isnan(x)) fail("row {} has several points: give each its own row", points_.size());
      WHITTLE_GDAL(OGR_G_GetPoint)(shape, 0, &x, &y, &z);
      if (WHITTLE_GDAL(OGR_G_Is3D)(shape) == 0) z = not_a_number;
      axes_ = std::max<size_t>(axes_, std::isnan(z) ? 2 : 3);
      return;
    }
    for (int k = 0; k < WHITTLE_GDAL(OGR_G_GetGeometryCount)(shape); ++k) {
      OGRGeometryH part = WHITTLE_GDAL(OGR_G_GetGeometryRef)(shape, k);
      type == wkbPolygon ? add_ring(part) : add_parts(part);
    }
  }

  void add_ring(OGRGeometryH ring) {
    const size_t first = vertices_.size();
    for (int k = 0; k < WHITTLE_GDAL(OGR_G_GetPointCount)(ring); ++k) {
      const Point vertex{WHITTLE_GDAL(OGR_G_GetX)(ring, k), WHITTLE_GDAL(OGR_G_GetY)(ring, k)};
      if (k == 0 || vertex != vertices_.back()) vertices_.push_back(vertex);
    }
    if (vertices_.size() > first && vertices_.back() != vertices_[first]) vertices_.push_back(vertices_[first]);
    if (vertices_.size() < first + 4) vertices_.resize(first);
  }

  std::vector<std::array<double, 3>> points_;
  size_t axes_ = 0;
  std::vector<Points> outlines_;
  std::vector<Point> vertices_;
};

}  // namespace

Layer read_layer(const InputFile& file, VectorFormat format, const TableFormat& stated) {
  const std::string& name = stated.layer;
  // SQLite wants a log beside a database whose header says that it keeps one.
  constexpr size_t log_marks = 18;
  if (format == VectorFormat::geopackage && file.bytes.size() > log_marks + 1 && file.bytes[log_marks] == 2)
    return read_layer({file.name, std::string(file.bytes).replace(log_marks, 2, "\1\1")}, format, stated);
  if (format == VectorFormat::shapefile && !(file.companions.contains(".shx") && file.companions.contains(".dbf")))
    fail("a shapefile needs its .shx and .dbf files beside it: copy them too");
  GdalSession session;
  if (!stated.encoding.empty()) session.set("SHAPE_ENCODING", "");
  const GdalDataset dataset = open_vectors(session, file, format);
  const std::vector<std::string> names = layer_names(dataset);
  session.require_intact();
  if (name.empty() && names.size() > 1)
    fail("it has the layers {}. To say which, {}", join(names), format_hint(file.name, "layer: " + names[0]));
  // A format with one layer names it after the file.
  OGRLayerH source = layer_named(dataset, names, format == VectorFormat::geopackage ? name : "");
  OGRFeatureDefnH fields = WHITTLE_GDAL(OGR_L_GetLayerDefn)(source);
  Layer layer;
  std::vector<bool> numeric;
  for (int k = 0; k < WHITTLE_GDAL(OGR_FD_GetFieldCount)(fields); ++k) {
    OGRFieldDefnH field = WHITTLE_GDAL(OGR_FD_GetFieldDefn)(fields, k);
    const OGRFieldType type = WHITTLE_GDAL(OGR_Fld_GetType)(field);
    layer.columns.push_back({WHITTLE_GDAL(OGR_Fld_GetNameRef)(field)});
    numeric.push_back(type == OFTReal || type == OFTInteger || (type == OFTInteger64 && fits_doubles(source, k)));
  }
  Column keys{WHITTLE_GDAL(OGR_L_GetFIDColumn)(source)};
  Shapes shapes;
  size_t size = 0;
  for_each_feature(source, [&](OGRFeatureH feature) {
    for (int k = 0; k < std::ssize(numeric); ++k) {
      const bool known = WHITTLE_GDAL(OGR_F_IsFieldSetAndNotNull)(feature, k) != 0;
      if (numeric[k])
        layer.columns[k].numbers.push_back(known ? WHITTLE_GDAL(OGR_F_GetFieldAsDouble)(feature, k) : not_a_number);
      size += 8 + (numeric[k] ? 0 : layer.columns[k].texts.emplace_back(known ? text_in(feature, k) : "").size());
    }
    keys.numbers.push_back(static_cast<double>(WHITTLE_GDAL(OGR_F_GetFID)(feature)));
    // A view of a GeoPackage can go on for ever.
    require_unpacked_size(size += 32 * shapes.add(WHITTLE_GDAL(OGR_F_GetGeometryRef)(feature)));
  });
  layer.geometry = std::move(shapes).finish(text_of_system(WHITTLE_GDAL(OGR_L_GetSpatialRef)(source)));
  session.require_intact();
  if (!keys.name.empty() && std::ranges::count(layer.columns, keys.name, &Column::name) == 0)
    layer.columns.push_back(std::move(keys));
  recode(layer, stated.encoding);
  return layer;
}

Archive unzip(std::string_view bytes) {
  const GdalSession session;
  session.put("input.zip", bytes);
  const std::string root = "/vsizip/" + session.path("input.zip/");
  const std::unique_ptr<char*, void (*)(char**)> listed(
      WHITTLE_GDAL(VSIReadDirRecursive)(root.substr(0, root.size() - 1).c_str()), WHITTLE_GDAL(CSLDestroy));
  if (!listed) fail("the workbook or zip archive is empty or damaged: copy it again, or save the sheet as CSV");
  Archive members;
  std::string buffer(size_t{1} << 16U, '\0');
  // It is measured first, so that a small file cannot fill the memory.
  for (const bool keeps : {false, true}) {
    size_t size = 0;
    for (char** entry = listed.get(); *entry != nullptr; ++entry) {
      const std::string name = *entry;
      if (name.ends_with('/') || name.starts_with("__MACOSX") || name.ends_with(".DS_Store")) continue;
      if (name.find("..") != std::string::npos && std::filesystem::path(name).lexically_normal() != name)
        fail("it holds {}, which names a place outside it", name);
      VSIStatBufL status{};
      if (WHITTLE_GDAL(VSIStatL)((root + name).c_str(), &status) == 0 && VSI_ISDIR(status.st_mode)) continue;
      const Member member(WHITTLE_GDAL(VSIFOpenL)((root + name).c_str(), "rb"), WHITTLE_GDAL(VSIFCloseL));
      if (!member) fail("{} cannot be unpacked from it: if it has a password, save it without", name);
      for (size_t got = 0; (got = WHITTLE_GDAL(VSIFReadL)(buffer.data(), 1, buffer.size(), member.get())) > 0;) {
        require_unpacked_size(size += got);
        if (keeps) members[name].append(buffer, 0, got);
      }
    }
  }
  session.require_intact();
  return members;
}

}  // namespace whittle
