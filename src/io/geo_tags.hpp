#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "numerics/matrix.hpp"

namespace whittle {

/// The bytes, shorts or doubles of a tag of the first image. Empty if it is absent, or lies outside the file.
Vector tiff_tag(std::string_view tiff, std::uint16_t tag);

/// The tags that place a GeoTIFF on the earth, unread, as results hold them. Any may be empty. GDAL neither gives nor
/// takes them in this form.
struct GeoTags {
  Vector pixel_scale;
  Vector tie_points;
  Vector transformation;
  Vector keys;
  Vector key_numbers;
  std::string key_text;

  bool empty() const { return pixel_scale.empty() && tie_points.empty() && transformation.empty(); }

  static GeoTags of(std::string_view tiff);
  /// A TIFF file of one pixel that has them.
  std::string as_tiff() const;
};

}  // namespace whittle
