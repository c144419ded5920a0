#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

// The public interface of the library. Every failure is a std::runtime_error whose message says what to mend.
namespace whittle {

/// Does what `whittle run CONFIG --output OUTPUT` does, in this process alone and printing nothing.
/// Each override is "dotted.key=YAML". If the program has not started MPI, this starts it and stops it at exit.
void run(const std::filesystem::path& config, const std::filesystem::path& output,
         const std::vector<std::string>& overrides = {});

/// A result file. Data sets are named by their paths, such as "/models/m/estimate/range".
class Result {
 public:
  explicit Result(std::filesystem::path file);

  std::vector<std::string> paths() const;
  /// Empty for a single value.
  std::vector<std::size_t> shape(const std::string& path) const;
  /// With the last axis running fastest.
  std::vector<double> numbers(const std::string& path) const;
  std::vector<std::string> texts(const std::string& path) const;
  /// Every reason to doubt the numbers, in plain words.
  std::vector<std::string> warnings() const;

 private:
  std::filesystem::path file_;
};

}  // namespace whittle
