#include "io/mounts.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {
namespace {

/// A space, for one, is written as \040.
std::string unescaped(const std::string& text) {
  std::string result;
  for (size_t k = 0; k < text.size(); ++k) {
    const bool is_code = text[k] == '\\' && k + 3 < text.size();
    result +=
        is_code ? static_cast<char>((text[k + 1] - '0') * 64 + (text[k + 2] - '0') * 8 + text[k + 3] - '0') : text[k];
    k += is_code ? 3 : 0;
  }
  return result;
}

}  // namespace

bool has_local_locks(std::string_view mounts, std::string_view path) {
  size_t longest = 0;
  bool local = false;
  for (const std::string& line : split(mounts, '\n')) {
    const std::vector<std::string> words = split(line, ' ');
    if (words.size() < 4) continue;
    const std::string folder = words[1] == "/" ? "/" : unescaped(words[1]) + "/";
    if (!path.starts_with(folder) || folder.size() < longest) continue;
    longest = folder.size();
    local = std::ranges::any_of(split(words[3], ','), [](const std::string& option) {
      return option == "localflock" || option == "nolock" || option == "local_lock=all" || option == "local_lock=flock";
    });
  }
  return local;
}

}  // namespace whittle
