#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

namespace whittle {

/// Replaces the file whole or not at all, making its folder if need be. Throws InputError if it cannot be created.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

/// The same for a writer that takes a path, at which there is no file yet.
void make_file(const std::filesystem::path& path, const std::function<void(const std::filesystem::path&)>& write);

/// For a writer given to make_file: fills the file in place. Throws std::runtime_error with the system's reason.
void write_stream(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

}  // namespace whittle
