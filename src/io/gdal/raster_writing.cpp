#include <algorithm>

#include "io/gdal/raster_source.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

GDALDataType type_of(PixelDepth depth) {
  return depth == PixelDepth::bits8 ? GDT_Byte : depth == PixelDepth::bits16 ? GDT_UInt16 : GDT_Float32;
}

GdalDataset dataset_of(const GdalSession& session, const char* driver, const std::string& path, const Image& bands,
                       PixelDepth depth, std::vector<const char*> options) {
  options.push_back(nullptr);
  const Extent extent = bands[0].extent;
  return session.created(WHITTLE_GDAL(GDALCreate)(gdal_driver(driver), path.c_str(), extent.columns, extent.rows,
                                                  static_cast<int>(bands.size()), type_of(depth),
                                                  const_cast<char**>(options.data())));
}

/// GDAL rounds and clips the values to the band's type, and the session hears of a failure.
void write_bands(const GdalDataset& dataset, const Image& bands, PixelDepth depth) {
  const Extent extent = bands[0].extent;
  Vector line(extent.columns * bands.size());
  for (int row = 0; row < extent.rows; ++row) {
    for (size_t k = 0; k < line.size(); ++k)
      line[k] = full_scale(depth) * bands[k / extent.columns][{row, static_cast<int>(k % extent.columns)}];
    if (WHITTLE_GDAL(GDALDatasetRasterIO)(dataset.get(), GF_Write, 0, row, extent.columns, 1, line.data(),
                                          extent.columns, 1, GDT_Float64, static_cast<int>(bands.size()), nullptr, 0, 0,
                                          0) != CE_None)
      return;
  }
}

void place(const GdalDataset& dataset, const StoredImage& image) {
  Placement placement = image.placement;
  if (!placement.transform && !image.geo.empty()) {
    const std::string tagged = image.geo.as_tiff();
    const RasterSource source({"", tagged});
    placement = source.placement();
    if (const int points = WHITTLE_GDAL(GDALGetGCPCount)(source.handle()); points > 0) WHITTLE_GDAL(GDALSetGCPs2)
    (dataset.get(), points, WHITTLE_GDAL(GDALGetGCPs)(source.handle()),
     WHITTLE_GDAL(GDALGetGCPSpatialRef)(source.handle()));
  }
  if (placement.transform) WHITTLE_GDAL(GDALSetGeoTransform)(dataset.get(), placement.transform->data());
  if (const GdalSystem system = system_from_text(placement.system))
    WHITTLE_GDAL(GDALSetSpatialRef)(dataset.get(), system.get());
}

}  // namespace

std::string encode_png(const Image& bands, PixelDepth depth) {
  if (bands.size() != 1 && bands.size() != 3) fail("a PNG file holds 1 or 3 bands, not {}: use TIFF", bands.size());
  if (depth == PixelDepth::floating) depth = PixelDepth::bits16;
  Image all = bands;
  Raster opacity(bands[0].extent, 1);
  for (const Raster& band : bands) {
    for (size_t i = 0; i < band.values.size(); ++i) opacity.values[i] *= std::isnan(band.values[i]) ? 0 : 1;
  }
  if (std::ranges::count(opacity.values, 0) > 0) all.push_back(std::move(opacity));
  GdalSession session;
  session.set("GDAL_PAM_ENABLED", "NO");
  const GdalDataset pixels = dataset_of(session, "MEM", "", all, depth, {});
  write_bands(pixels, all, depth);
  session.finish(session.created(WHITTLE_GDAL(GDALCreateCopy)(gdal_driver("PNG"), session.path("output.png").c_str(),
                                                              pixels.get(), FALSE, nullptr, nullptr, nullptr)));
  return session.take("output.png");
}

void write_tiff(const std::filesystem::path& path, const StoredImage& image) {
  GdalSession session;
  session.set("GDAL_PAM_ENABLED", "NO");
  const char* colours = image.white_is_zero                               ? "PHOTOMETRIC=MINISWHITE"
                        : image.bands.size() == 3 && image.titles.empty() ? "PHOTOMETRIC=RGB"
                                                                          : "PHOTOMETRIC=MINISBLACK";
  GdalDataset dataset = dataset_of(session, "GTiff", std::filesystem::absolute(path), image.bands, image.depth,
                                   {"COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER", colours});
  place(dataset, image);
  for (size_t b = 0; b < image.bands.size(); ++b) {
    GDALRasterBandH band = WHITTLE_GDAL(GDALGetRasterBand)(dataset.get(), static_cast<int>(b + 1));
    if (image.depth == PixelDepth::floating) WHITTLE_GDAL(GDALSetRasterNoDataValue)(band, not_a_number);
    if (b < image.titles.size()) WHITTLE_GDAL(GDALSetDescription)(band, image.titles[b].c_str());
    if (b >= std::min(image.scales.size(), image.offsets.size())) continue;
    WHITTLE_GDAL(GDALSetRasterScale)(band, image.scales[b] / full_scale(image.depth));
    WHITTLE_GDAL(GDALSetRasterOffset)(band, image.offsets[b]);
  }
  write_bands(dataset, image.bands, image.depth);
  session.finish(std::move(dataset));
}

std::string sidecar_of_tiff(const std::string& system) {
  if (system.empty() || system.starts_with("EPSG:")) return "";
  GdalSession session;
  session.set("GDAL_PAM_ENABLED", "YES");
  const StoredImage probe{{Raster({1, 1})}, PixelDepth::floating, {std::array{0.0, 2.0, 0.0, 0.0, 0.0, -2.0}, system}};
  GdalDataset dataset = dataset_of(session, "GTiff", session.path("probe.tif"), probe.bands, probe.depth, {});
  place(dataset, probe);
  session.finish(std::move(dataset));
  return session.take("probe.tif.aux.xml");
}

}  // namespace whittle
