#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "imaging/raster.hpp"

// Images to and from the bytes of their files.
namespace whittle {

inline constexpr size_t default_max_pixels = size_t{4096} * 4096;

/// Unsigned 8-bit and 16-bit samples stand for 0 to 1. All others keep their values.
enum class PixelDepth { bits8, bits16, floating };

constexpr double full_scale(PixelDepth depth) {
  return depth == PixelDepth::bits8 ? 255 : depth == PixelDepth::bits16 ? 65535 : 1;
}

/// The tags that place a GeoTIFF on the earth, carried from input to output without being read. Any may be empty.
struct GeoTags {
  Vector pixel_scale;
  Vector tie_points;
  Vector transformation;
  std::vector<std::uint16_t> keys;
  Vector key_numbers;
  std::string key_text;

  bool empty() const { return pixel_scale.empty() && tie_points.empty() && transformation.empty(); }
};

struct StoredImage {
  Image bands;  ///< Without alpha. Pixels that are more than half transparent, or hold the no-data value, are NaN.
  PixelDepth depth = PixelDepth::bits8;
  GeoTags geo = {};
};

/// PNG, TIFF or JPEG, told apart by content. Throws InputError, which starts with `name`, for a damaged file,
/// and for more than `max_pixels` pixels before any is decoded.
StoredImage decode_image(std::string_view bytes, const std::string& name, size_t max_pixels = default_max_pixels);

/// One band or three, clipped to 0 to 1. NaN becomes transparent. Floating depth is written as 16 bits.
std::string encode_png(const Image& bands, PixelDepth depth = PixelDepth::bits8);

/// Any number of bands. Floating depth is unclipped float32, with NaN as the no-data value.
std::string encode_tiff(const StoredImage& image);

}  // namespace whittle
