#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace whittle {

inline constexpr size_t max_input_bytes = 2'000'000'000;

/// Throws InputError if the file cannot be read or is larger than `limit`.
std::string read_file(const std::filesystem::path& path, size_t limit = max_input_bytes);

/// Throws InputError if what a file unpacks to has passed the limit for inputs.
void require_unpacked_size(size_t bytes);

/// Has `write` fill a temporary file beside `path`, syncs it, and renames it. If anything fails, `path` is as it was.
void replace_file(const std::filesystem::path& path, const std::function<void(const std::filesystem::path&)>& write);

/// A new name beside `path`, for a file that remove_leftovers() deletes if it is left.
std::filesystem::path scratch_path(const std::filesystem::path& path);

/// Deletes what killed runs of replace_file left beside `path`. Only for a caller that knows no other is at work.
void remove_leftovers(const std::filesystem::path& path);

}  // namespace whittle
