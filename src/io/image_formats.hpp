#pragma once

#include "io/image.hpp"

// What the decoders share. Their messages leave out the file's name, which decode_image() adds.
namespace whittle {

StoredImage decode_png(std::string_view bytes, size_t max_pixels);
StoredImage decode_jpeg(std::string_view bytes, size_t max_pixels);
StoredImage decode_tiff(std::string_view bytes, size_t max_pixels);

/// Zeroed bands for what a header declares. Throws InputError if that is over the limit.
Image allocate_bands(size_t rows, size_t columns, size_t bands, size_t max_pixels);
/// Removes one band, and marks as missing the pixels at which it is below a half.
void apply_alpha(Image& bands, size_t alpha);
/// Keeps one of three equal bands, as a palette of greys gives.
void collapse_grey(Image& bands);
/// The integer sample nearest to a value, clipped. NaN gives 0.
std::uint16_t quantise(double value, PixelDepth depth);

}  // namespace whittle
