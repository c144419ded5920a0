#include "io/image.hpp"

#include <algorithm>

#include "io/image_formats.hpp"
#include "numerics/error.hpp"

namespace whittle {

Image allocate_bands(size_t rows, size_t columns, size_t bands, size_t max_pixels) {
  constexpr double bands_at_limit = 4;
  constexpr size_t longest_side = 1U << 24U;
  if (rows == 0 || columns == 0 || bands == 0) fail("the image has no pixels");
  if (std::max(rows, columns) > longest_side) fail("{} x {} pixels has a side over {}", columns, rows, longest_side);
  const double pixels = real(rows) * real(columns);
  if (pixels * std::max(1.0, real(bands) / bands_at_limit) > real(max_pixels)) {
    fail(
        "{} x {} pixels in {} band(s) is over the limit of {} pixels (in up to 4 bands). Crop it, or raise "
        "image.max_pixels",
        columns, rows, bands, max_pixels);
  }
  Image image(bands, Raster({static_cast<int>(rows), static_cast<int>(columns)}));
  return image;
}

void apply_alpha(Image& bands, size_t alpha) {
  const Vector opacity = std::move(bands[alpha].values);
  bands.erase(bands.begin() + static_cast<std::ptrdiff_t>(alpha));
  for (Raster& band : bands) {
    for (size_t i = 0; i < opacity.size(); ++i) {
      if (opacity[i] < 0.5) band.values[i] = not_a_number;
    }
  }
}

void collapse_grey(Image& bands) {
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  const auto as_first = [&](const Raster& band) { return std::ranges::equal(band.values, bands[0].values, same); };
  if (std::ranges::all_of(bands, as_first)) bands.resize(1);
}

std::uint16_t quantise(double value, PixelDepth depth) {
  if (std::isnan(value)) return 0;
  return static_cast<std::uint16_t>(std::lround(std::clamp(value, 0.0, 1.0) * full_scale(depth)));
}

StoredImage decode_image(std::string_view bytes, const std::string& name, size_t max_pixels) {
  try {
    if (bytes.starts_with("\x89PNG")) return decode_png(bytes, max_pixels);
    if (bytes.starts_with("\xff\xd8")) return decode_jpeg(bytes, max_pixels);
    if (bytes.starts_with("II") || bytes.starts_with("MM")) return decode_tiff(bytes, max_pixels);
  } catch (const InputError& error) {
    fail("{}: {}", name, error.what());
  }
  fail("{}: {}", name, bytes.empty() ? "the file is empty" : "not a PNG, TIFF or JPEG file. Convert it to one of them");
}

}  // namespace whittle
