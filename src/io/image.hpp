#pragma once

#include <array>
#include <functional>
#include <optional>

#include "geometry/points.hpp"
#include "imaging/raster.hpp"
#include "io/geo_tags.hpp"
#include "io/input_file.hpp"

// Images and rasters to and from their files, through GDAL. Readers take TIFF, PNG, JPEG and Esri's ASCII grids, told
// apart by content. They throw InputError for a damaged file, and all throw it in a build without GDAL.

namespace whittle {

inline constexpr size_t default_max_pixels = size_t{4096} * 4096;

/// Unsigned 8-bit and 16-bit samples stand for 0 to 1. All others keep their values.
enum class PixelDepth { bits8, bits16, floating };

constexpr double full_scale(PixelDepth depth) {
  return depth == PixelDepth::bits8 ? 255 : depth == PixelDepth::bits16 ? 65535 : 1;
}

/// Where a raster lies.
struct Placement {
  /// GDAL's: x = t0 + column t1 + row t2, and y = t3 + column t4 + row t5, from the outer corner of the first pixel.
  std::optional<std::array<double, 6>> transform = {};
  std::string system = {};  ///< As in geometry/reference_system.hpp.

  /// Of a raster with north at the top, whose pixels have these centres.
  static Placement of(const Grid& grid, std::string system) {
    return {std::array{grid.origin.x - grid.step.x / 2, grid.step.x, 0.0,
                       grid.origin.y + (real(grid.rows) - 0.5) * grid.step.y, 0.0, -grid.step.y},
            std::move(system)};
  }
};

struct StoredImage {
  /// Without alpha. Pixels that are masked, absent, mostly transparent or hold the no-data value are NaN.
  Image bands;
  PixelDepth depth = PixelDepth::bits8;
  Placement placement = {};
  GeoTags geo = {};  ///< They place the image if nothing else does.
  /// Both empty, or for each band: a value times the first, plus the second, is the physical quantity.
  Vector scales = {};
  Vector offsets = {};
  bool white_is_zero = false;
  double samples_per_unit = 1;  ///< What the file's samples were divided by.
  std::string doubt = {};
  /// If there are any, the bands are maps with these titles, and three of them are no colours.
  std::vector<std::string> titles = {};

  bool is_placed() const { return placement.transform || !geo.empty(); }
};

/// Whether a band of a TIFF file that is marked as alpha is that. Many writers mark any fourth band so.
enum class Alpha { by_values, yes, no };

/// More than `max_pixels` pixels are refused before any is decoded.
StoredImage decode_image(const InputFile& file, size_t max_pixels = default_max_pixels, Alpha alpha = Alpha::by_values);

struct RasterLayout {
  Extent extent;
  Placement placement;  ///< It has a transform.
};

/// Throws InputError if the raster has no place.
RasterLayout layout_of_raster(const InputFile& file);

enum class Sampling { nearest, bilinear };

/// The physical quantity of a band, counted from 1, at points of that reference system. NaN where it has none.
Vector sample_raster(const InputFile& file, size_t band, Sampling sampling, const Points& points,
                     const std::string& system);

/// One band or three, clipped to 0 to 1. NaN becomes transparent. Floating depth is written as 16 bits.
std::string encode_png(const Image& bands, PixelDepth depth = PixelDepth::bits8);

/// Any number of bands, of any size. Floating depth is unclipped float32, with NaN as the no-data value.
void write_tiff(const std::filesystem::path& path, const StoredImage& image);

/// The content of the .aux.xml file that a GeoTIFF needs for this reference system. Empty if its own tags can hold it.
std::string sidecar_of_tiff(const std::string& system);

/// Maps of one grid at several times or levels.
struct Cube {
  struct Axis {
    std::string name;
    Vector values;
    std::string unit = {};
  };

  struct Variable {
    std::string name;
    std::string title;
    std::string unit;                        ///< Empty if it is not known.
    std::function<Raster(size_t step)> map;  ///< Of each step of the axes, with north at the top.
  };
  Grid plane;
  std::string system;
  std::vector<Axis> axes;  ///< Before y and x, with the slowest first.
  std::vector<Variable> variables = {};
};

void write_netcdf(const std::filesystem::path& path, const Cube& cube);

/// Whether this build has GDAL.
bool has_gdal();

}  // namespace whittle
