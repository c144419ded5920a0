#include "config/yaml/stored_config.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "config/config.hpp"
#include "config/yaml/setting.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

void mark_paths(ConfigNode& node, const std::vector<std::string>& inputs) {
  if (node.kind == ConfigNode::Kind::scalar && node.text.starts_with('/') && std::ranges::count(inputs, node.text) > 0)
    node.origin->is_path = true;
  for (ConfigNode& child : node.children) mark_paths(child, inputs);
}

/// Parts each "FILE:FUNCTION" into its two, so that the file is compared by its content as any input is.
void split_calls(ConfigNode& node, const std::vector<std::string>& inputs) {
  for (ConfigNode& child : node.children) split_calls(child, inputs);
  const size_t colon = node.text.rfind(':');
  if (colon == std::string::npos || std::ranges::count(inputs, node.text.substr(0, colon)) == 0) return;
  ConfigNode parts{.kind = ConfigNode::Kind::map};
  parts.set("file", {.kind = ConfigNode::Kind::scalar, .text = node.text.substr(0, colon)});
  parts.set("function", {.kind = ConfigNode::Kind::scalar, .text = node.text.substr(colon + 1)});
  parts.children[0].origin->is_path = true;
  node = std::move(parts);
}

/// What an input is to its config. Unlike its path and the order of reading, that is the same in every version.
struct InputRole {
  std::string key;
  std::string companion = {};  ///< The ending of a file that lies beside the one named, such as ".prj".

  auto operator<=>(const InputRole&) const = default;
};

/// Each is an index of Provenance::inputs.
using InputsByRole = std::map<InputRole, size_t>;

void add_named_inputs(const ConfigNode& node, const std::string& key, const Provenance& provenance,
                      InputsByRole& found) {
  const auto named = std::ranges::find(provenance.inputs, node.text);
  if (named != provenance.inputs.end()) found[{key}] = named - provenance.inputs.begin();
  for (size_t k = 0; k < node.children.size(); ++k)
    add_named_inputs(node.children[k], key + "." + (node.keys.empty() ? std::to_string(k) : node.keys[k]), provenance,
                     found);
}

InputsByRole inputs_by_role(const ConfigNode& config, const Provenance& provenance) {
  InputsByRole named;
  add_named_inputs(config, "", provenance, named);
  std::set<size_t> taken;
  for (const auto& [role, input] : named) taken.insert(input);
  InputsByRole all = named;
  for (const auto& [role, input] : named) {
    const std::string stem = std::filesystem::path(provenance.inputs[input]).replace_extension().string() + ".";
    for (size_t other = 0; other < provenance.inputs.size(); ++other) {
      if (!taken.contains(other) && provenance.inputs[other].starts_with(stem))
        all[{role.key, lower_case(provenance.inputs[other].substr(stem.size() - 1))}] = other;
    }
  }
  return all;
}

}  // namespace

ConfigNode stored_config(const Provenance& provenance) {
  ConfigNode config = parse_config(provenance.config, "the stored config", "");
  mark_paths(config, provenance.inputs);
  return config;
}

ConfigNode comparable_config(const Provenance& provenance) {
  ConfigNode config = stored_config(provenance);
  split_calls(config, provenance.inputs);
  return config;
}

std::map<std::string, std::string> input_contents(const ConfigNode& config, const Provenance& provenance) {
  const InputsByRole roles = inputs_by_role(config, provenance);
  std::map<std::string, std::set<std::string>> checksums;
  for (const auto& [role, input] : roles)
    checksums[provenance.inputs[roles.at({role.key})]].insert(role.companion + provenance.checksums.at(input));
  std::map<std::string, std::string> contents;
  for (const auto& [input, own] : checksums) contents[input] = join({own.begin(), own.end()});
  return contents;
}

std::vector<std::string> changes_between(const Provenance& before, const Provenance& now) {
  std::array configs = {comparable_config(before), comparable_config(now)};
  for (ConfigNode& config : configs) {
    if (!Setting(config)["study"].is_map()) continue;
    for (const char* key : {"study.replicates", "study.reference", "study.until"}) config.set(key, {});
  }
  const InputsByRole earlier = inputs_by_role(configs[0], before);
  const InputsByRole present = inputs_by_role(configs[1], now);
  // whittle 0.1 read no file beside an image.
  const bool minds_companions = !Setting(configs[1])["image"];
  std::set<std::string> files;
  for (const auto& [role, input] : present) {
    const auto twin = earlier.find(role);
    if (twin != earlier.end() && before.checksums.at(twin->second) != now.checksums.at(input))
      files.insert("the content of " + now.inputs[input]);
    if (twin == earlier.end() && minds_companions && earlier.contains({role.key}))
      files.insert(now.inputs[input] + " is new");
  }
  for (const auto& [role, input] : earlier) {
    if (!present.contains(role) && minds_companions && present.contains({role.key}))
      files.insert(before.inputs[input] + " is gone");
  }
  std::vector<std::string> found = differences(configs[0], configs[1]);
  found.insert(found.end(), files.begin(), files.end());
  return found;
}

}  // namespace whittle
