#include "io/output_file.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include "io/files.hpp"
#include "numerics/error.hpp"

namespace whittle {

namespace fs = std::filesystem;

void write_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  std::error_code error;
  if (path.has_parent_path()) fs::create_directories(path.parent_path(), error);
  if (error) fail("cannot make the folder {}: {}", path.parent_path().string(), error.message());
  if (fs::exists(path, error) && !fs::is_regular_file(path, error))
    fail("cannot write {}: it is a folder or a device, where a file is needed", path.string());
  replace_file(path, [&](const fs::path& aside) {
    std::ofstream out(aside, std::ios::binary);
    if (!out) fail("cannot write {}: {}", path.string(), std::strerror(errno));
    write(out);
    out.close();
    if (!out) fail<std::runtime_error>("cannot write {}: {}", path.string(), std::strerror(errno));
  });
}

}  // namespace whittle
