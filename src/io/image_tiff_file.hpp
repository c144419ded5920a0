#pragma once

#include <tiffio.h>

#include <string>

#include "io/image.hpp"

namespace whittle {

/// A TIFF file in memory, with the GeoTIFF tags and GDAL's no-data tag known.
class TiffFile {
 public:
  /// For reading. The bytes must outlive it.
  explicit TiffFile(std::string_view bytes);
  /// For writing.
  TiffFile();
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  TIFF* handle() const { return handle_; }
  /// A tag with one value, or its default, or else 0.
  template <class T>
  T field(std::uint32_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(handle_, tag, &value);
    return value;
  }
  std::string text(std::uint32_t tag) const;
  GeoTags geo_tags() const;
  void set_geo_tags(const GeoTags& tags);
  /// Closes a file that was written.
  std::string finish();

  /// Throws InputError with libtiff's last complaint.
  [[noreturn]] static void refuse();

 private:
  void open(const char* mode);

  std::string written_;
  std::string_view bytes_;
  size_t position_ = 0;
  TIFF* handle_ = nullptr;
};

}  // namespace whittle
