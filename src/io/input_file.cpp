#include "io/input_file.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <functional>
#include <memory>

#include "io/files.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> usual_endings(const std::string& extension) {
  if (extension == ".shp") return {".shx", ".dbf", ".prj", ".cpg"};
  if (extension == ".tif" || extension == ".tiff") return {".tfw", ".wld", ".prj"};
  if (extension == ".png") return {".pgw", ".wld", ".prj"};
  if (extension == ".jpg" || extension == ".jpeg") return {".jgw", ".wld", ".prj"};
  if (extension == ".asc") return {".prj"};
  return {};
}

void inflate_all(std::string_view bytes, const std::function<void(std::string_view)>& take) {
  constexpr int gzip_window = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_window) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  std::string buffer(size_t{1} << 16U, '\0');
  for (;;) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = static_cast<uInt>(buffer.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      fail("the gzip file is truncated or damaged. Copy or compress it again");
    take(std::string_view(buffer).substr(0, buffer.size() - stream.avail_out));
    if (status != Z_STREAM_END) continue;
    // Files may be joined end to end, and padded with zeros.
    if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) == std::string_view::npos) return;
    inflateReset(&stream);
  }
}

}  // namespace

std::vector<Companion> companions_of(const fs::path& path) {
  const auto holds_something = [](const fs::path& other) {
    std::error_code absent;
    return fs::is_regular_file(other, absent) && fs::file_size(other, absent) > 0;
  };
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".gpkg" && holds_something(path.string() + "-wal"))
    fail("{} has edits that are not yet in it: close it in the program that has it open", path.string());
  const std::vector<std::string> endings = usual_endings(extension);
  std::vector<Companion> found;
  for (const std::string& ending : endings) {
    std::string capitals = ending;
    std::ranges::transform(ending, capitals.begin(),
                           [](char letter) { return static_cast<char>(std::toupper(letter)); });
    for (const std::string& spelling : {ending, capitals}) {
      const fs::path other = fs::path(path).replace_extension(spelling);
      if (!holds_something(other)) continue;
      found.push_back({ending, other});
      break;
    }
  }
  if (endings.empty() || extension == ".shp") return found;
  if (holds_something(path.string() + ".msk"))
    fail(
        "{} has its mask in a file of its own: put it inside, with gdal_translate --config GDAL_TIFF_INTERNAL_MASK YES",
        path.string());
  if (const fs::path notes = path.string() + ".aux.xml"; holds_something(notes)) found.push_back({".aux.xml", notes});
  return found;
}

std::string gunzip(std::string_view bytes) {
  // It is measured first, so that a small file cannot fill the memory.
  size_t size = 0;
  inflate_all(bytes, [&size](std::string_view part) { require_unpacked_size(size += part.size()); });
  std::string text;
  text.reserve(size);
  inflate_all(bytes, [&text](std::string_view part) { text += part; });
  return text;
}

}  // namespace whittle
