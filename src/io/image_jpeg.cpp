#include <array>
#include <cstdio>
#include <memory>

// It needs <cstdio> first.
#include <jpeglib.h>

#include "io/image_formats.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

[[noreturn]] void refuse(j_common_ptr jpeg) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  jpeg->err->format_message(jpeg, message.data());
  fail("the JPEG file is truncated or damaged ({}). Copy or export it again", message.data());
}

/// libjpeg only warns of missing data, and fills it in with grey.
void refuse_warnings(j_common_ptr jpeg, int level) {
  if (level < 0) refuse(jpeg);
}

}  // namespace

StoredImage decode_jpeg(std::string_view bytes, size_t max_pixels) {
  jpeg_error_mgr errors{};
  jpeg_decompress_struct jpeg{};
  jpeg.err = jpeg_std_error(&errors);
  errors.error_exit = refuse;
  errors.emit_message = refuse_warnings;
  jpeg_CreateDecompress(&jpeg, JPEG_LIB_VERSION, sizeof(jpeg));
  const std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> guard(&jpeg, jpeg_destroy_decompress);
  jpeg_mem_src(&jpeg, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  jpeg_read_header(&jpeg, TRUE);
  const size_t channels = jpeg.num_components;
  if (channels != 1 && channels != 3) fail("the JPEG file has {} colour channels: convert it to grey or RGB", channels);
  StoredImage image{allocate_bands(jpeg.image_height, jpeg.image_width, channels, max_pixels)};
  jpeg_start_decompress(&jpeg);
  std::vector<JSAMPLE> line(channels * jpeg.output_width);
  for (size_t row = 0; row < jpeg.output_height; ++row) {
    JSAMPROW start = line.data();
    jpeg_read_scanlines(&jpeg, &start, 1);
    for (size_t k = 0; k < line.size(); ++k) {
      image.bands[k % channels].values[row * jpeg.output_width + k / channels] = line[k] / full_scale(image.depth);
    }
  }
  jpeg_finish_decompress(&jpeg);
  return image;
}

}  // namespace whittle
