#include "io/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <random>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_mark = ".partial-";

/// Returns errno, or 0.
int sync_path(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno;
  const int error = fsync(file) == 0 || errno == EINVAL ? 0 : errno;
  close(file);
  return error;
}

}  // namespace

std::string read_file(const fs::path& path, size_t limit) {
  const auto too_large = [&] {
    fail("{} is larger than the limit of {}", path.string(), format_bytes(static_cast<double>(limit)));
  };
  std::error_code unknown;
  if (const auto size = fs::file_size(path, unknown); !unknown && size > limit) too_large();
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  std::string bytes;
  std::vector<char> buffer(size_t{1} << 16U);
  for (size_t got = 0; file && (got = std::fread(buffer.data(), 1, buffer.size(), file.get())) > 0;) {
    bytes.append(buffer.data(), got);
    if (bytes.size() > limit) too_large();
  }
  if (!file || std::ferror(file.get()) != 0) fail("cannot read {}: {}", path.string(), std::strerror(errno));
  return bytes;
}

void require_unpacked_size(size_t bytes) {
  if (bytes > max_input_bytes)
    fail("it unpacks to more than the limit of {}", format_bytes(static_cast<double>(max_input_bytes)));
}

fs::path scratch_path(const fs::path& path) {
  return fmt::format("{}{}{:08x}", path.string(), temporary_mark, std::random_device()());
}

void replace_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path temporary = scratch_path(path);
  try {
    write(temporary);
    int error = sync_path(temporary);
    if (error == 0 && std::rename(temporary.c_str(), path.c_str()) != 0) error = errno;
    if (error != 0) fail<std::runtime_error>("cannot write {}: {}", path.string(), std::strerror(error));
  } catch (...) {
    std::error_code ignored;
    fs::remove(temporary, ignored);
    throw;
  }
  sync_path(fs::absolute(path).parent_path());
}

void remove_leftovers(const fs::path& path) {
  const std::string prefix = path.filename().string().append(temporary_mark);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(fs::absolute(path).parent_path(), ignored)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(prefix) && name.size() == prefix.size() + 8) fs::remove(entry.path(), ignored);
  }
}

}  // namespace whittle
