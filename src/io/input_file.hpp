#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace whittle {

/// The bytes of a file, and of those that its format keeps beside it under the same name.
struct InputFile {
  std::string name;  ///< For messages.
  std::string_view bytes;
  std::map<std::string, std::string_view> companions = {};  ///< By their ending in lower case, such as ".dbf".
};

struct Companion {
  std::string ending;
  std::filesystem::path path;
};

/// Those that exist. Only the file's own name and extension settle which are looked for, never its content.
/// Throws InputError if one that cannot be read would change what the file means.
std::vector<Companion> companions_of(const std::filesystem::path& path);

/// Throws InputError if the data are damaged, or unpack to more than an input may hold.
std::string gunzip(std::string_view bytes);

}  // namespace whittle
