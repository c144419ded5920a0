#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "whittle/study.hpp"

namespace whittle {

inline constexpr size_t max_config_bytes = 4'000'000;
inline constexpr size_t max_config_depth = 32;
inline constexpr size_t max_config_nodes = 200'000;  ///< After aliases are expanded.

/// Where a value was written. Copies of a node share it.
struct Origin {
  std::string place;             ///< Such as "meuse.yaml, line 4".
  std::filesystem::path folder;  ///< What a relative path in the value is relative to.
  bool is_path = false;          ///< Set once the value has been read as a path.
  bool is_quoted = false;        ///< Whether it stood in quotes, which makes 30 a text to a user's function.
};

/// YAML with aliases and merge keys expanded.
struct ConfigNode {
  enum class Kind { null, scalar, list, map };

  Kind kind = Kind::null;
  std::string text = {};
  std::vector<std::string> keys = {};  ///< Of a map, in the order written.
  std::vector<ConfigNode> children = {};
  std::shared_ptr<Origin> origin = std::make_shared<Origin>();

  const ConfigNode* find(std::string_view key) const;
  /// Sets the value under a dotted key, creating maps on the way. A number selects an item of a list.
  void set(const std::string& dotted_key, ConfigNode value);
  void erase(std::string_view key);
  std::filesystem::path as_path() const;
  /// What a scalar is without quotes: a flag, an integer, a real number or a text.
  Argument as_unquoted() const;
};

/// Throws InputError, naming the line, for bad syntax, a repeated key or a limit passed.
ConfigNode parse_config(const std::string& text, const std::string& name, const std::filesystem::path& folder);

enum class YamlStyle { block, flow };

/// Values that were read as paths are written absolute, so the text works from anywhere.
std::string to_yaml(const ConfigNode& node, YamlStyle style = YamlStyle::block);

/// Each difference as "key: old -> new". Paths are not compared: files are, by their checksums.
std::vector<std::string> differences(const ConfigNode& before, const ConfigNode& now);

}  // namespace whittle
