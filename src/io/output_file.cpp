#include "io/output_file.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include "io/files.hpp"
#include "numerics/error.hpp"

namespace whittle {

namespace fs = std::filesystem;

void make_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  std::error_code error;
  if (path.has_parent_path()) fs::create_directories(path.parent_path(), error);
  if (error) fail("cannot make the folder {}: {}", path.parent_path().string(), error.message());
  if (fs::exists(path, error) && !fs::is_regular_file(path, error))
    fail("cannot write {}: it is a folder or a device, where a file is needed", path.string());
  replace_file(path, [&](const fs::path& aside) {
    if (!std::ofstream(aside)) fail("cannot write {}: {}", path.string(), std::strerror(errno));
    fs::remove(aside);
    try {
      write(aside);
    } catch (const InputError&) {
      throw;
    } catch (const std::runtime_error& failure) {
      fail<std::runtime_error>("cannot write {}: {}", path.string(), failure.what());
    }
  });
}

void write_stream(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  std::ofstream out(path, std::ios::binary);
  write(out);
  out.close();
  if (!out) throw std::runtime_error(std::strerror(errno));
}

void write_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  make_file(path, [&write](const fs::path& aside) { write_stream(aside, write); });
}

}  // namespace whittle
