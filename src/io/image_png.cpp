#include <png.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "io/image_formats.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

[[noreturn]] void refuse(png_structp /*png*/, png_const_charp message) {
  fail("the PNG file is truncated or damaged ({}). Copy or export it again", message);
}

[[noreturn]] void give_up(png_structp /*png*/, png_const_charp message) {
  fail<std::runtime_error>("libpng: {}", message);
}

void ignore(png_structp /*png*/, png_const_charp /*message*/) {}

void take_bytes(png_structp png, png_bytep to, size_t count) {
  auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (count > rest.size()) refuse(png, "it ends too early");
  std::memcpy(to, rest.data(), count);
  rest.remove_prefix(count);
}

void put_bytes(png_structp png, png_bytep from, size_t count) {
  static_cast<std::string*>(png_get_io_ptr(png))->append(from, from + count);
}

struct PngState {
  png_structp png;
  png_infop info = png_create_info_struct(png);
};

void end_reading(PngState* state) { png_destroy_read_struct(&state->png, &state->info, nullptr); }
void end_writing(PngState* state) { png_destroy_write_struct(&state->png, &state->info); }
using PngGuard = std::unique_ptr<PngState, void (*)(PngState*)>;

bool is_missing(const Image& bands, size_t pixel) {
  return std::ranges::any_of(bands, [pixel](const Raster& band) { return std::isnan(band.values[pixel]); });
}

}  // namespace

StoredImage decode_png(std::string_view bytes, size_t max_pixels) {
  PngState state{png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, refuse, ignore)};
  const PngGuard guard(&state, end_reading);
  const auto [png, info] = state;
  png_set_read_fn(png, &bytes, take_bytes);
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_read_info(png, info);
  const size_t rows = png_get_image_height(png, info);
  const bool palette = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE;
  StoredImage image{allocate_bands(rows, png_get_image_width(png, info), 1, max_pixels)};
  png_set_expand(png);
  png_set_interlace_handling(png);
  png_read_update_info(png, info);
  const size_t channels = png_get_channels(png, info);
  image.bands.resize(channels, Raster(image.bands[0].extent));
  const bool wide = png_get_bit_depth(png, info) == 16;
  image.depth = wide ? PixelDepth::bits16 : PixelDepth::bits8;

  const size_t row_bytes = png_get_rowbytes(png, info);
  std::vector<png_byte> samples(rows * row_bytes);
  std::vector<png_bytep> starts(rows);
  for (size_t row = 0; row < rows; ++row) starts[row] = &samples[row * row_bytes];
  png_read_image(png, starts.data());
  png_read_end(png, nullptr);
  for (size_t k = 0; k < channels * image.bands[0].values.size(); ++k) {
    const int sample = wide ? 256 * samples[2 * k] + samples[2 * k + 1] : samples[k];
    image.bands[k % channels].values[k / channels] = sample / full_scale(image.depth);
  }
  if (channels % 2 == 0) apply_alpha(image.bands, channels - 1);
  if (palette) collapse_grey(image.bands);
  return image;
}

std::string encode_png(const Image& bands, PixelDepth depth) {
  if (bands.size() != 1 && bands.size() != 3) fail("a PNG file holds 1 or 3 bands, not {}: use TIFF", bands.size());
  if (depth == PixelDepth::floating) depth = PixelDepth::bits16;
  const Extent extent = bands[0].extent;
  bool alpha = false;
  for (size_t i = 0; i < extent.size() && !alpha; ++i) alpha = is_missing(bands, i);

  std::string bytes;
  PngState state{png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, give_up, ignore)};
  const PngGuard guard(&state, end_writing);
  png_set_write_fn(state.png, &bytes, put_bytes, [](png_structp /*png*/) {});
  png_set_user_limits(state.png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  const int colour = (bands.size() == 3 ? PNG_COLOR_MASK_COLOR : 0) + (alpha ? PNG_COLOR_MASK_ALPHA : 0);
  png_set_IHDR(state.png, state.info, extent.columns, extent.rows, depth == PixelDepth::bits8 ? 8 : 16, colour,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_write_info(state.png, state.info);
  std::vector<png_byte> line;
  const auto put = [&](double value) {
    const unsigned sample = quantise(value, depth);
    if (depth == PixelDepth::bits16) line.push_back(static_cast<png_byte>(sample >> 8U));
    line.push_back(static_cast<png_byte>(sample));
  };
  extent.for_each([&](Pixel at) {
    for (const Raster& band : bands) put(band[at]);
    if (alpha) put(is_missing(bands, extent.index(at)) ? 0 : 1);
    if (at.column + 1 < extent.columns) return;
    png_write_row(state.png, line.data());
    line.clear();
  });
  png_write_end(state.png, nullptr);
  return bytes;
}

}  // namespace whittle
