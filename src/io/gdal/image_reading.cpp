#include <algorithm>

#include "io/gdal/raster_source.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

void require_within_limit(Extent extent, size_t bands, size_t max_pixels) {
  constexpr double bands_at_limit = 4;
  if (real(extent.size()) * std::max(1.0, real(bands) / bands_at_limit) <= real(max_pixels)) return;
  fail(
      "{} x {} pixels in {} band(s) is over the limit of {} pixels (in up to 4 bands). Crop it, or raise "
      "image.max_pixels",
      extent.columns, extent.rows, bands, max_pixels);
}

/// One band if all its colours are grey, and otherwise three.
Image colours_of(const Raster& indices, GDALColorTableH palette, const Vector& wide_levels) {
  Image bands(3, Raster(indices.extent, not_a_number));
  bool grey = true;
  for (size_t i = 0; i < indices.values.size(); ++i) {
    const GDALColorEntry* colour = std::isnan(indices.values[i])
                                       ? nullptr
                                       : WHITTLE_GDAL(GDALGetColorEntry)(palette, static_cast<int>(indices.values[i]));
    if (colour == nullptr || colour->c4 < 128) continue;
    const std::array levels = {colour->c1, colour->c2, colour->c3};
    for (size_t b = 0; b < 3; ++b) {
      // Writers of TIFF widen 8-bit colours by 256 or by 257. The high byte is right for both, and GDAL for the second.
      const size_t place = b * wide_levels.size() / 3 + static_cast<size_t>(indices.values[i]);
      bands[b].values[i] = (place < wide_levels.size() ? std::floor(wide_levels[place] / 256) : levels[b]) / 255;
      grey = grey && bands[b].values[i] == bands[0].values[i];
    }
  }
  bands.resize(grey ? 1 : 3);
  return bands;
}

}  // namespace

StoredImage decode_image(const InputFile& file, size_t max_pixels, Alpha alpha) {
  const RasterSource source(file);
  require_within_limit(source.extent(), source.bands(), max_pixels);
  StoredImage image{
      {}, PixelDepth::floating, source.placement(), source.is_tiff() ? GeoTags::of(file.bytes) : GeoTags()};
  image.white_is_zero = WHITTLE_GDAL(GDALGetMetadataItem)(source.handle(), "MINISWHITE", "IMAGE_STRUCTURE") != nullptr;
  if (const std::optional<int> bits = source.bits(0)) {
    image.depth = *bits > 8 ? PixelDepth::bits16 : PixelDepth::bits8;
    image.samples_per_unit = std::ldexp(1, *bits) - 1;
  }
  std::optional<size_t> opacity = alpha == Alpha::no ? std::nullopt : source.marked_alpha();
  if (opacity && alpha == Alpha::by_values && !source.looks_like_alpha(*opacity)) {
    image.doubt = fmt::format(
        "band {} of {} is marked as alpha, but holds values like the others', and is restored as data. `image.alpha: "
        "true` or `false` settles it",
        *opacity + 1, file.name);
    opacity.reset();
  }
  for (size_t b = 0; b < source.bands(); ++b) {
    if (b == opacity) continue;
    Raster band = source.read(b, {}, source.extent(), opacity);
    if (GDALColorTableH palette = WHITTLE_GDAL(GDALGetRasterColorTable)(source.band(b));
        palette != nullptr && b == 0 && !image.white_is_zero) {
      constexpr std::uint16_t tag_of_palette = 320;
      Vector wide_levels = source.is_tiff() ? tiff_tag(file.bytes, tag_of_palette) : Vector();
      if (std::ranges::all_of(wide_levels, [](double level) { return level < 256; })) wide_levels.clear();
      image.bands = colours_of(band, palette, wide_levels);
      image.depth = PixelDepth::bits8;
      continue;
    }
    for (double& value : band.values) value /= image.samples_per_unit;
    image.bands.push_back(std::move(band));
    image.scales.push_back(image.samples_per_unit * WHITTLE_GDAL(GDALGetRasterScale)(source.band(b), nullptr));
    image.offsets.push_back(WHITTLE_GDAL(GDALGetRasterOffset)(source.band(b), nullptr));
  }
  const auto all_are = [](const Vector& values, double value) {
    return std::ranges::count(values, value) == std::ssize(values);
  };
  if (image.scales.size() != image.bands.size()) image.samples_per_unit = full_scale(image.depth);
  if (image.scales.size() != image.bands.size() ||
      (all_are(image.scales, image.samples_per_unit) && all_are(image.offsets, 0)))
    image.scales = image.offsets = {};
  return image;
}

}  // namespace whittle
