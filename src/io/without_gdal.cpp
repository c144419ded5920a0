// What stands in for io/gdal in a build that leaves GDAL out.

#include "io/image.hpp"
#include "io/vector_file.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

[[noreturn]] void refuse(const char* what) {
  fail("{} need GDAL, which this build of whittle lacks: build it with -DWHITTLE_GDAL=ON", what);
}

}  // namespace

bool has_gdal() { return false; }
StoredImage decode_image(const InputFile& /*file*/, size_t /*max_pixels*/, Alpha /*alpha*/) { refuse("images"); }
RasterLayout layout_of_raster(const InputFile& /*file*/) { refuse("rasters"); }
Vector sample_raster(const InputFile& /*file*/, size_t /*band*/, Sampling /*sampling*/, const Points& /*points*/,
                     const std::string& /*system*/) {
  refuse("rasters");
}
std::string encode_png(const Image& /*bands*/, PixelDepth /*depth*/) { refuse("the pictures of maps"); }
void write_tiff(const std::filesystem::path& /*path*/, const StoredImage& /*image*/) { refuse("GeoTIFF files"); }
std::string sidecar_of_tiff(const std::string& /*system*/) { return ""; }

void write_netcdf(const std::filesystem::path& /*path*/, const Cube& /*cube*/) { refuse("NetCDF files"); }
Layer read_layer(const InputFile& /*file*/, VectorFormat /*format*/, const TableFormat& /*stated*/) {
  refuse("vector files");
}
Archive unzip(std::string_view /*bytes*/) { refuse("workbooks and zip archives"); }
void write_geopackage(const std::filesystem::path& /*path*/, const std::map<std::string, Layer>& /*layers*/) {
  refuse("GeoPackages");
}

}  // namespace whittle
