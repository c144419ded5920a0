#include "io/gdal/raster_source.hpp"

#include <algorithm>

#include "geometry/reference_system.hpp"
#include "io/encoding.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// GDAL passes on only libjpeg's first warning, so a harmless one would hide that the file is cut short.
bool jpeg_is_whole(std::string_view bytes) {
  const auto byte = [bytes](size_t at) -> size_t { return static_cast<unsigned char>(bytes[at]); };
  constexpr size_t start_of_scan = 0xDA;
  size_t at = 2;
  while (at + 3 < bytes.size() && (byte(at) != 0xFF || byte(at + 1) != start_of_scan))
    at += byte(at) == 0xFF && byte(at + 1) != 0xFF && byte(at + 1) != 0 ? 2 + 256 * byte(at + 2) + byte(at + 3) : 1;
  return bytes.find("\xFF\xD9", at) != std::string_view::npos;
}

GdalDataset open_raster(GdalSession& session, const InputFile& file) {
  const std::string_view bytes = file.bytes;
  if (bytes.starts_with("\x89PNG")) return session.open(file, ".png", "PNG", GDAL_OF_RASTER);
  if (bytes.starts_with("\xff\xd8") && !jpeg_is_whole(bytes))
    fail("the JPEG file is truncated or damaged. Copy or export it again");
  if (bytes.starts_with("\xff\xd8")) return session.open(file, ".jpg", "JPEG", GDAL_OF_RASTER);
  if (bytes.starts_with("II") || bytes.starts_with("MM")) return session.open(file, ".tif", "GTiff", GDAL_OF_RASTER);
  if (lower_case(bytes.substr(0, 5)) == "ncols") return session.open(file, ".asc", "AAIGrid", GDAL_OF_RASTER);
  fail("{}", bytes.empty() ? "the file is empty"
                           : "not a PNG, TIFF or JPEG file, nor an ASCII grid. Convert it to one of them");
}

Raster read_samples(GDALRasterBandH band, Pixel corner, Extent size) {
  Raster window(size);
  // The session hears of a failure.
  [[maybe_unused]] const CPLErr status =
      WHITTLE_GDAL(GDALRasterIO)(band, GF_Read, corner.column, corner.row, size.columns, size.rows,
                                 window.values.data(), size.columns, size.rows, GDT_Float64, 0, 0);
  return window;
}

/// Before version 3.7, GDAL gives them as unsigned ones.
bool has_signed_bytes(GDALRasterBandH band) {
  return WHITTLE_GDAL(GDALGetRasterDataType)(band) == GDT_Byte &&
         WHITTLE_GDAL(GDALGetMetadataItem)(band, "PIXELTYPE", "IMAGE_STRUCTURE") != nullptr;
}

/// Beside bands of 16 bits, some writers keep this for opaque.
constexpr double opaque_byte = 255;

/// GDAL looks for such a file only beside an ASCII grid.
std::string system_in_prj(std::string_view bytes) {
  std::string text = decode_text(bytes, "its .prj file");
  require_self_contained(text);
  const GdalSystem system = blank_system();
  char* cursor = text.data();
  if (WHITTLE_GDAL(OSRImportFromWkt)(system.get(), &cursor) != OGRERR_NONE)
    fail("its .prj file names no reference system: export the raster again, as a GeoTIFF");
  return text_of_system(system.get());
}

}  // namespace

RasterSource::RasterSource(const InputFile& file)
    : is_tiff_(file.bytes.starts_with("II") || file.bytes.starts_with("MM")),
      system_beside_(file.companions.contains(".prj") ? file.companions.at(".prj") : ""),
      dataset_(open_raster(session_, file)) {
  // GDAL would open it as soon as a mask is asked for.
  if (WHITTLE_GDAL(GDALGetMetadataItem)(handle(), "OVERVIEW_FILE", "OVERVIEWS") != nullptr)
    fail("it names another file for its overviews, which is never opened: copy it with gdal_translate");
  if (bands() == 0) fail("the image has no pixels");
  if (WHITTLE_GDAL(GDALDataTypeIsComplex)(WHITTLE_GDAL(GDALGetRasterDataType)(band(0))) != 0)
    fail("its samples are complex: convert them to real ones");
  constexpr double most_pixels_per_block = 1U << 28U;
  Extent block;
  WHITTLE_GDAL(GDALGetBlockSize)(band(0), &block.columns, &block.rows);
  if (real(block.size()) * real(bands()) > most_pixels_per_block)
    fail("its blocks of {} x {} pixels are too large to unpack: copy it with gdal_translate -co TILED=YES",
         block.columns, block.rows);
}

GDALRasterBandH RasterSource::band(size_t index) const {
  return WHITTLE_GDAL(GDALGetRasterBand)(handle(), static_cast<int>(index + 1));
}

size_t RasterSource::bands() const { return WHITTLE_GDAL(GDALGetRasterCount)(handle()); }

Extent RasterSource::extent() const {
  return {WHITTLE_GDAL(GDALGetRasterYSize)(handle()), WHITTLE_GDAL(GDALGetRasterXSize)(handle())};
}

Placement RasterSource::placement() const {
  std::array<double, 6> transform{};
  if (WHITTLE_GDAL(GDALGetGeoTransform)(handle(), transform.data()) != CE_None) return {};
  std::string system = text_of_system(WHITTLE_GDAL(GDALGetSpatialRef)(handle()));
  return {transform, system.empty() && !system_beside_.empty() ? system_in_prj(system_beside_) : system};
}

std::optional<int> RasterSource::bits(size_t index) const {
  const GDALDataType type = WHITTLE_GDAL(GDALGetRasterDataType)(band(index));
  if ((type != GDT_Byte && type != GDT_UInt16) || has_signed_bytes(band(index))) return std::nullopt;
  const int whole = type == GDT_Byte ? 8 : 16;
  const char* stated = WHITTLE_GDAL(GDALGetMetadataItem)(band(index), "NBITS", "IMAGE_STRUCTURE");
  return stated == nullptr ? whole : std::clamp(static_cast<int>(parse_number(stated).value_or(whole)), 1, whole);
}

double RasterSource::opaque(size_t alpha) const { return std::ldexp(1, bits(alpha).value_or(1)) - 1; }

std::optional<size_t> RasterSource::marked_alpha() const {
  for (size_t b = bands(); b-- > 1;) {
    if (WHITTLE_GDAL(GDALGetRasterColorInterpretation)(band(b)) == GCI_AlphaBand) return b;
  }
  return std::nullopt;
}

bool RasterSource::looks_like_alpha(size_t index) const {
  constexpr int most_rows_probed = 512;
  if (!is_tiff_) return true;
  double partial = 0;
  double all = 0;
  for (int row = 0; row < extent().rows; row += 1 + extent().rows / most_rows_probed) {
    const Vector line = read_samples(band(index), {row, 0}, {1, extent().columns}).values;
    partial += real(std::ranges::count_if(
        line, [full = opaque(index)](double x) { return x > 0 && x < full && x != opaque_byte; }));
    all += real(line.size());
  }
  return partial <= 0.1 * all;
}

Raster RasterSource::read(size_t index, Pixel corner, Extent size, std::optional<size_t> alpha) const {
  Raster window = read_samples(band(index), corner, size);
  const bool is_signed = has_signed_bytes(band(index));
  for (double& value : window.values) value -= is_signed && value > 127 ? 256 : 0;
  if (alpha) {
    const Raster opacity = read_samples(band(*alpha), corner, size);
    const double half = opaque(*alpha) / 2;
    for (size_t i = 0; i < size.size(); ++i)
      window.values[i] =
          opacity.values[i] >= half || opacity.values[i] == opaque_byte ? window.values[i] : not_a_number;
  }
  const auto flags = static_cast<unsigned>(WHITTLE_GDAL(GDALGetMaskFlags)(band(index)));
  if ((flags & (GMF_ALL_VALID | GMF_ALPHA)) == 0) {
    const Raster mask = read_samples(WHITTLE_GDAL(GDALGetMaskBand)(band(index)), corner, size);
    for (size_t i = 0; i < size.size(); ++i) window.values[i] = mask.values[i] == 0 ? not_a_number : window.values[i];
  }
  session_.require_intact();
  // A mask hides the no-data value from GDAL, and both count.
  int has_no_data = 0;
  double no_data = WHITTLE_GDAL(GDALGetRasterNoDataValue)(band(index), &has_no_data);
  if (WHITTLE_GDAL(GDALGetRasterDataType)(band(index)) == GDT_Float32) no_data = static_cast<float>(no_data);
  if (has_no_data == 0 || ((flags & GMF_NODATA) != 0 && !is_signed)) no_data = not_a_number;
  std::ranges::replace_if(
      window.values, [no_data](double value) { return value == no_data || std::isinf(value); }, not_a_number);
  if (is_tiff_) blank_absent_blocks(index, corner, window);
  return window;
}

void RasterSource::blank_absent_blocks(size_t index, Pixel corner, Raster& window) const {
  Extent block;
  WHITTLE_GDAL(GDALGetBlockSize)(band(index), &block.columns, &block.rows);
  const Pixel end = corner + Pixel{window.extent.rows, window.extent.columns};
  for (int row = corner.row; row < end.row; row += block.rows - row % block.rows) {
    for (int column = corner.column; column < end.column; column += block.columns - column % block.columns) {
      if (WHITTLE_GDAL(GDALGetDataCoverageStatus)(band(index), column, row, 1, 1, 0, nullptr) !=
          GDAL_DATA_COVERAGE_STATUS_EMPTY)
        continue;
      const Extent part{std::min(end.row - row, block.rows - row % block.rows),
                        std::min(end.column - column, block.columns - column % block.columns)};
      part.for_each([&](Pixel at) { window[Pixel{row, column} - corner + at] = not_a_number; });
    }
  }
}

}  // namespace whittle
