#include <algorithm>

#include "io/gdal/raster_source.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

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

/// Nothing for samples that keep their values.
std::optional<int> bits_of(GDALRasterBandH band) {
  const auto structure = [band](const char* item) {
    return WHITTLE_GDAL(GDALGetMetadataItem)(band, item, "IMAGE_STRUCTURE");
  };
  const GDALDataType type = WHITTLE_GDAL(GDALGetRasterDataType)(band);
  if ((type != GDT_Byte && type != GDT_UInt16) || structure("PIXELTYPE") != nullptr) return std::nullopt;
  const int whole = type == GDT_Byte ? 8 : 16;
  return structure("NBITS") == nullptr
             ? whole
             : std::clamp(static_cast<int>(parse_number(structure("NBITS")).value_or(whole)), 1, whole);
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

bool looks_like_alpha(const Raster& band) {
  return real(std::ranges::count_if(band.values, [](double value) { return value > 0 && value < 1; })) <=
         0.1 * real(band.values.size());
}

void remove_alpha(Image& bands, size_t alpha) {
  const Vector opacity = std::move(bands[alpha].values);
  bands.erase(bands.begin() + static_cast<std::ptrdiff_t>(alpha));
  for (Raster& band : bands) {
    for (size_t i = 0; i < opacity.size(); ++i) band.values[i] = opacity[i] >= 0.5 ? band.values[i] : not_a_number;
  }
}

}  // namespace

StoredImage decode_image(const InputFile& file, size_t max_pixels, Alpha alpha) {
  const RasterSource source(file);
  require_within_limit(source.extent(), source.bands(), max_pixels);
  StoredImage image{
      {}, PixelDepth::floating, source.placement(), source.is_tiff() ? GeoTags::of(file.bytes) : GeoTags()};
  image.white_is_zero = WHITTLE_GDAL(GDALGetMetadataItem)(source.handle(), "MINISWHITE", "IMAGE_STRUCTURE") != nullptr;
  if (const std::optional<int> bits = bits_of(source.band(0))) {
    image.depth = *bits > 8 ? PixelDepth::bits16 : PixelDepth::bits8;
    image.samples_per_unit = std::ldexp(1, *bits) - 1;
  }
  // Before version 3.7, GDAL gives signed bytes as unsigned ones.
  const bool signed_bytes =
      image.depth == PixelDepth::floating && WHITTLE_GDAL(GDALGetRasterDataType)(source.band(0)) == GDT_Byte;
  std::optional<size_t> marked;
  for (size_t b = 0; b < source.bands(); ++b) {
    Raster band = source.read(b, {}, source.extent());
    if (GDALColorTableH palette = WHITTLE_GDAL(GDALGetRasterColorTable)(source.band(b));
        palette != nullptr && b == 0 && !image.white_is_zero) {
      constexpr std::uint16_t tag_of_palette = 320;
      Vector wide_levels = source.is_tiff() ? tiff_tag(file.bytes, tag_of_palette) : Vector();
      if (std::ranges::all_of(wide_levels, [](double level) { return level < 256; })) wide_levels.clear();
      image.bands = colours_of(band, palette, wide_levels);
      image.depth = PixelDepth::bits8;
      continue;
    }
    for (double& value : band.values)
      value = (signed_bytes && value > 127 ? value - 256 : value) / image.samples_per_unit;
    if (b > 0 && WHITTLE_GDAL(GDALGetRasterColorInterpretation)(source.band(b)) == GCI_AlphaBand)
      marked = image.bands.size();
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
  if (!marked || alpha == Alpha::no) return image;
  if (alpha == Alpha::by_values && source.is_tiff() && !looks_like_alpha(image.bands[*marked])) {
    image.doubt = fmt::format(
        "band {} of {} is marked as alpha, but holds values like the others', and is restored as data. `image.alpha: "
        "true` or `false` settles it",
        *marked + 1, file.name);
    return image;
  }
  remove_alpha(image.bands, *marked);
  for (Vector* each : {&image.scales, &image.offsets}) {
    if (!each->empty()) each->erase(each->begin() + static_cast<std::ptrdiff_t>(*marked));
  }
  return image;
}

}  // namespace whittle
