#include "io/image_tiff_file.hpp"

#include <xtiffio.h>

#include <algorithm>
#include <array>
#include <cstdio>

#include "numerics/error.hpp"

namespace whittle {
namespace {

std::array<char, 256> last_complaint;
TIFFExtendProc earlier_extender = nullptr;

[[gnu::format(printf, 2, 0)]] void keep_complaint(const char* /*module*/, const char* format, va_list arguments) {
  static_cast<void>(std::vsnprintf(last_complaint.data(), last_complaint.size(), format, arguments));
}

void add_no_data_tag(TIFF* tiff) {
  static std::string name = "GDALNoDataValue";
  static const TIFFFieldInfo field = {TIFFTAG_GDAL_NODATA, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name.data()};
  TIFFMergeFieldInfo(tiff, &field, 1);
  if (earlier_extender != nullptr) earlier_extender(tiff);
}

template <class T>
std::vector<T> list_of(TIFF* tiff, std::uint32_t tag) {
  std::uint16_t count = 0;
  T* values = nullptr;
  if (TIFFGetField(tiff, tag, &count, &values) == 0) return {};
  return {values, values + count};
}

template <class T>
void set_list(TIFF* tiff, std::uint32_t tag, const std::vector<T>& values) {
  if (!values.empty()) TIFFSetField(tiff, tag, static_cast<int>(values.size()), values.data());
}

}  // namespace

TiffFile::TiffFile(std::string_view bytes) : bytes_(bytes) { open("rm"); }
TiffFile::TiffFile() { open("w"); }

TiffFile::~TiffFile() {
  if (handle_ != nullptr) XTIFFClose(handle_);
}

void TiffFile::open(const char* mode) {
  [[maybe_unused]] static const bool extended = (earlier_extender = TIFFSetTagExtender(add_no_data_tag), true);
  TIFFSetErrorHandler(keep_complaint);
  TIFFSetWarningHandler(nullptr);
  const auto read = [](thandle_t self, void* to, tmsize_t count) {
    TiffFile& file = *static_cast<TiffFile*>(self);
    const size_t copied = file.bytes_.copy(static_cast<char*>(to), count, std::min(file.position_, file.bytes_.size()));
    file.position_ += copied;
    return static_cast<tmsize_t>(copied);
  };
  const auto write = [](thandle_t self, void* from, tmsize_t count) {
    TiffFile& file = *static_cast<TiffFile*>(self);
    file.written_.resize(std::max(file.written_.size(), file.position_ + count));
    std::copy_n(static_cast<const char*>(from), count, &file.written_[file.position_]);
    file.position_ += count;
    file.bytes_ = file.written_;
    return count;
  };
  const auto seek = [](thandle_t self, toff_t offset, int from) -> toff_t {
    TiffFile& file = *static_cast<TiffFile*>(self);
    return file.position_ = offset + (from == SEEK_SET ? 0 : from == SEEK_CUR ? file.position_ : file.bytes_.size());
  };
  const auto close = [](thandle_t /*self*/) { return 0; };
  const auto size = [](thandle_t self) -> toff_t { return static_cast<TiffFile*>(self)->bytes_.size(); };
  handle_ = XTIFFClientOpen("image", mode, this, read, write, seek, close, size, nullptr, nullptr);
  if (handle_ == nullptr) refuse();
}

void TiffFile::refuse() {
  fail("the TIFF file is truncated, damaged or of an unsupported kind ({}). Copy or export it again",
       last_complaint.data());
}

std::string TiffFile::text(std::uint32_t tag) const {
  const char* value = nullptr;
  return TIFFGetField(handle_, tag, &value) == 0 || value == nullptr ? "" : value;
}

GeoTags TiffFile::geo_tags() const {
  return {list_of<double>(handle_, TIFFTAG_GEOPIXELSCALE),   list_of<double>(handle_, TIFFTAG_GEOTIEPOINTS),
          list_of<double>(handle_, TIFFTAG_GEOTRANSMATRIX),  list_of<std::uint16_t>(handle_, TIFFTAG_GEOKEYDIRECTORY),
          list_of<double>(handle_, TIFFTAG_GEODOUBLEPARAMS), text(TIFFTAG_GEOASCIIPARAMS)};
}

void TiffFile::set_geo_tags(const GeoTags& tags) {
  set_list(handle_, TIFFTAG_GEOPIXELSCALE, tags.pixel_scale);
  set_list(handle_, TIFFTAG_GEOTIEPOINTS, tags.tie_points);
  set_list(handle_, TIFFTAG_GEOTRANSMATRIX, tags.transformation);
  set_list(handle_, TIFFTAG_GEOKEYDIRECTORY, tags.keys);
  set_list(handle_, TIFFTAG_GEODOUBLEPARAMS, tags.key_numbers);
  if (!tags.key_text.empty()) TIFFSetField(handle_, TIFFTAG_GEOASCIIPARAMS, tags.key_text.c_str());
}

std::string TiffFile::finish() {
  XTIFFClose(std::exchange(handle_, nullptr));
  return std::move(written_);
}

}  // namespace whittle
