#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "io/image_formats.hpp"
#include "io/image_tiff_file.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

using ReadSample = double (*)(const unsigned char* line, size_t index);

template <class T>
double whole_sample(const unsigned char* line, size_t index) {
  T value{};
  std::memcpy(&value, line + index * sizeof(T), sizeof(T));
  return static_cast<double>(value);
}

template <unsigned Bits>
double packed_sample(const unsigned char* line, size_t index) {
  const unsigned byte = line[index * Bits / 8];
  return (byte >> (8 - Bits - index * Bits % 8)) % (1U << Bits);
}

ReadSample sample_reader(unsigned format, unsigned bits) {
  struct Kind {
    unsigned format;
    unsigned bits;
    ReadSample read;
  };
  constexpr std::array<Kind, 11> kinds = {{{SAMPLEFORMAT_UINT, 1, packed_sample<1>},
                                           {SAMPLEFORMAT_UINT, 2, packed_sample<2>},
                                           {SAMPLEFORMAT_UINT, 4, packed_sample<4>},
                                           {SAMPLEFORMAT_UINT, 8, whole_sample<std::uint8_t>},
                                           {SAMPLEFORMAT_UINT, 16, whole_sample<std::uint16_t>},
                                           {SAMPLEFORMAT_UINT, 32, whole_sample<std::uint32_t>},
                                           {SAMPLEFORMAT_INT, 8, whole_sample<std::int8_t>},
                                           {SAMPLEFORMAT_INT, 16, whole_sample<std::int16_t>},
                                           {SAMPLEFORMAT_INT, 32, whole_sample<std::int32_t>},
                                           {SAMPLEFORMAT_IEEEFP, 32, whole_sample<float>},
                                           {SAMPLEFORMAT_IEEEFP, 64, whole_sample<double>}}};
  for (const Kind& kind : kinds) {
    if (kind.format == format && kind.bits == bits) return kind.read;
  }
  fail("TIFF samples of {} bits in format {} are not supported: convert them to 16-bit or float", bits, format);
}

/// The size of a tile, or of a strip, which is a tile as wide as the image.
Extent block_of(const TiffFile& file, Extent image) {
  constexpr double usual_tile = 1U << 22U;
  if (TIFFIsTiled(file.handle()) == 0) {
    const auto rows = std::clamp<std::uint32_t>(file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), 1, image.rows);
    return {static_cast<int>(rows), image.columns};
  }
  const double rows = file.field<std::uint32_t>(TIFFTAG_TILELENGTH);
  const double columns = file.field<std::uint32_t>(TIFFTAG_TILEWIDTH);
  if (rows * columns == 0 || rows * columns > std::max(usual_tile, 4 * real(image.size()))) {
    fail("the TIFF file is damaged: its tiles of {} x {} pixels do not suit its size", columns, rows);
  }
  return {static_cast<int>(rows), static_cast<int>(columns)};
}

void read_samples(const TiffFile& file, ReadSample read, Image& bands) {
  TIFF* tiff = file.handle();
  const Extent extent = bands[0].extent;
  const Extent block = block_of(file, extent);
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const size_t together = file.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? 1 : bands.size();
  const tmsize_t line_bytes = tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff);
  std::vector<unsigned char> buffer(line_bytes * block.rows);
  const Extent blocks{(extent.rows - 1) / block.rows + 1, (extent.columns - 1) / block.columns + 1};
  for (std::uint32_t b = 0; b < blocks.size() * bands.size() / together; ++b) {
    const Pixel place = blocks.pixel(b % blocks.size());
    const Pixel corner{place.row * block.rows, place.column * block.columns};
    const Extent used{std::min(block.rows, extent.rows - corner.row),
                      std::min(block.columns, extent.columns - corner.column)};
    const tmsize_t got =
        (tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(tiff, b, buffer.data(), std::ssize(buffer));
    if (got < line_bytes * used.rows) TiffFile::refuse();
    used.for_each([&](Pixel at) {
      for (size_t k = 0; k < together; ++k) {
        bands[b / blocks.size() + k][corner + at] = read(&buffer[at.row * line_bytes], at.column * together + k);
      }
    });
  }
}

/// The no-data value as a sample would hold it; NaN if there is none.
double no_data_value(const TiffFile& file, bool single_precision) {
  const std::string text = file.text(TIFFTAG_GDAL_NODATA);
  char* end = nullptr;
  const double value = single_precision ? std::strtof(text.c_str(), &end) : std::strtod(text.c_str(), &end);
  return end == text.c_str() ? not_a_number : value;
}

void look_up_palette(const TiffFile& file, Image& bands) {
  std::uint16_t* red = nullptr;
  std::uint16_t* green = nullptr;
  std::uint16_t* blue = nullptr;
  if (TIFFGetField(file.handle(), TIFFTAG_COLORMAP, &red, &green, &blue) == 0) fail("the TIFF file lacks its palette");
  const Raster indices = bands[0];
  bands.erase(bands.begin());
  for (const std::uint16_t* levels : {blue, green, red}) {
    // Writers widen 8-bit colours by 256 or by 257. The high byte is right for both.
    for (double& value : bands.insert(bands.begin(), indices)->values) {
      if (!std::isnan(value)) value = std::floor(levels[static_cast<size_t>(value)] / 256.0) / 255;
    }
  }
}

/// Counted from the last band, from 1. 0 if there is no alpha.
size_t alpha_from_end(const TiffFile& file) {
  std::uint16_t count = 0;
  std::uint16_t* kinds = nullptr;
  TIFFGetFieldDefaulted(file.handle(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
  for (size_t k = 0; k < count; ++k) {
    if (kinds[k] == EXTRASAMPLE_ASSOCALPHA || kinds[k] == EXTRASAMPLE_UNASSALPHA) return count - k;
  }
  return 0;
}

template <class T>
void write_lines(TIFF* tiff, const StoredImage& image) {
  const Extent extent = image.bands[0].extent;
  std::vector<T> line;
  extent.for_each([&](Pixel at) {
    for (const Raster& band : image.bands) {
      line.push_back(static_cast<T>(std::is_integral_v<T> ? quantise(band[at], image.depth) : band[at]));
    }
    if (at.column + 1 < extent.columns) return;
    if (TIFFWriteScanline(tiff, line.data(), at.row, 0) < 0) fail<std::runtime_error>("libtiff could not write a row");
    line.clear();
  });
}

}  // namespace

StoredImage decode_tiff(std::string_view bytes, size_t max_pixels) {
  const TiffFile file(bytes);
  StoredImage image{allocate_bands(file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH),
                                   file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                                   file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL), max_pixels)};
  const unsigned colours = file.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC);
  if (colours == PHOTOMETRIC_YCBCR && file.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
    TIFFSetField(file.handle(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  } else if (colours > PHOTOMETRIC_PALETTE) {
    fail("TIFF colour space {} is not supported: convert the file to grey or RGB", colours);
  }
  const unsigned bits = file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const unsigned format = file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  read_samples(file, sample_reader(format, bits), image.bands);

  const bool scaled = format == SAMPLEFORMAT_UINT && bits <= 16;
  const bool palette = scaled && colours == PHOTOMETRIC_PALETTE;
  const double no_data = no_data_value(file, format == SAMPLEFORMAT_IEEEFP && bits == 32);
  for (size_t b = 0; b < image.bands.size(); ++b) {
    for (double& value : image.bands[b].values) {
      if (value == no_data || !std::isfinite(value)) value = not_a_number;
      if (scaled && (!palette || b > 0)) value /= (1U << bits) - 1;
      if (scaled && colours == PHOTOMETRIC_MINISWHITE && b == 0) value = 1 - value;
    }
  }
  const size_t alpha = alpha_from_end(file);
  if (alpha > 0 && alpha < image.bands.size()) apply_alpha(image.bands, image.bands.size() - alpha);
  if (palette) {
    look_up_palette(file, image.bands);
    collapse_grey(image.bands);
  }
  image.depth = !scaled ? PixelDepth::floating : bits == 16 ? PixelDepth::bits16 : PixelDepth::bits8;
  image.geo = file.geo_tags();
  return image;
}

std::string encode_tiff(const StoredImage& image) {
  TiffFile file;
  TIFF* tiff = file.handle();
  const int bands = static_cast<int>(image.bands.size());
  const bool floating = image.depth == PixelDepth::floating;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, image.bands[0].extent.columns);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, image.bands[0].extent.rows);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, bands);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, floating ? 32 : image.depth == PixelDepth::bits16 ? 16 : 8);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, floating ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, bands == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, TIFFDefaultStripSize(tiff, 0));
  if (bands != 1 && bands != 3) {
    const std::vector<std::uint16_t> extra(bands - 1, EXTRASAMPLE_UNSPECIFIED);
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, bands - 1, extra.data());
  }
  if (floating) TIFFSetField(tiff, TIFFTAG_GDAL_NODATA, "nan");
  file.set_geo_tags(image.geo);
  switch (image.depth) {
    case PixelDepth::bits8: write_lines<std::uint8_t>(tiff, image); break;
    case PixelDepth::bits16: write_lines<std::uint16_t>(tiff, image); break;
    case PixelDepth::floating: write_lines<float>(tiff, image); break;
  }
  return file.finish();
}

}  // namespace whittle
