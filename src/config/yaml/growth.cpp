#include "config/growth.hpp"

#include <algorithm>
#include <set>

#include "config/yaml/call_reader.hpp"
#include "config/yaml/stored_config.hpp"
#include "config/yaml/study_reader.hpp"
#include "numerics/checksum.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// What stands for each input.
using InputTexts = std::map<std::string, std::string>;

/// One text for all ways of writing a value: 0.50 is 0.5, and the order of keys counts only among fields.
/// Data are keyed by it, so it can never change.
std::string canonical(const ConfigNode& node, const InputTexts& inputs, bool is_ordered = false) {
  if (node.kind == ConfigNode::Kind::null) return "";
  if (const auto input = inputs.find(node.text); input != inputs.end()) return input->second;
  if (node.kind == ConfigNode::Kind::scalar) {
    const Argument value = node.as_unquoted();
    return value.kind == Argument::Kind::text || node.origin->is_quoted ? '"' + node.text + '"'
                                                                        : fmt::format("{:a}", value.number);
  }
  std::vector<std::string> parts;
  for (size_t k = 0; k < node.children.size(); ++k) {
    const std::string key = node.keys.empty() ? "" : node.keys[k];
    parts.push_back(key + ":" + canonical(node.children[k], inputs, key == "fields"));
  }
  if (!node.keys.empty() && !is_ordered) std::ranges::sort(parts);
  return "(" + join(parts) + ")";
}

/// Of `data` or `image`, the part that draws the rows. The rest says how models read them.
ConfigNode drawing_part(const ConfigNode& scenario) {
  const Setting data = Setting(scenario)["data"];
  if (!data) return Setting(scenario)["image"] ? Setting(scenario)["image"].node() : ConfigNode();
  ConfigNode part = data["generate"] ? data["generate"].node() : data.node();
  for (const char* key : {"time_limit", "needs", "coordinates", "response"}) part.erase(key);
  return part;
}

struct Signature {
  std::string shared;
  std::map<std::string, std::string> models;
};

Signature signature_of(ConfigNode scenario, const InputTexts& inputs) {
  const ConfigNode whole = scenario;
  const Setting config(whole);
  const Setting data = config["data"];
  // Estimators of the user's see a generator's tables as they are, so `coordinates` may be added for a later model.
  const bool shares_tables_alone = data["generate"] && !config["validate"] && !config["variogram"];
  scenario.erase("models");
  if (shares_tables_alone) {
    scenario.set("data", data["generate"].node());
    for (const char* key : {"predict", "simulate"}) scenario.erase(key);
  }
  if (data["simulate"]) scenario.set("data", drawing_part(whole));
  Signature signature{canonical(scenario, inputs), {}};
  for (const auto& [name, model] : config["models"].entries()) {
    std::string& own = signature.models[name] = model ? canonical(model.node(), inputs) : "()";
    if (is_call(model) && data["simulate"] && data["response"]) own += data["response"].text();
    if (is_call(model) || !shares_tables_alone) continue;
    for (const char* key : {"data", "predict", "simulate"})
      own += config[key] ? canonical(config[key].node(), inputs) : ";";
  }
  return signature;
}

/// None unless its seeds are by value.
std::vector<Signature> signatures_of(const Provenance& provenance) {
  const ConfigNode config = comparable_config(provenance);
  const std::optional<StudySpec> study = read_study(Setting(config));
  const InputTexts inputs = input_contents(config, provenance);
  std::vector<Signature> signatures;
  for (size_t scenario = 0; study && study->seeds == Seeds::by_value && scenario < study->scenarios; ++scenario)
    signatures.push_back(signature_of(scenario_config(config, scenario), inputs));
  return signatures;
}

}  // namespace

std::vector<std::uint32_t> data_keys_of(const Provenance& study) {
  const ConfigNode config = comparable_config(study);
  InputTexts names;
  // The name of a held input only says in which order it was given.
  for (const std::string& input : study.inputs)
    names[input] = input.starts_with('/') ? std::filesystem::path(input).filename().string() : "held";
  std::vector<std::uint32_t> keys(read_study(Setting(config))->scenarios);
  for (size_t scenario = 0; scenario < keys.size(); ++scenario)
    keys[scenario] = checksum(canonical(drawing_part(scenario_config(config, scenario)), names));
  return keys;
}

std::optional<Growth> growth_between(const Provenance& before, const Provenance& now) {
  const std::vector<Signature> earlier = signatures_of(before);
  std::multimap<std::string_view, size_t> by_shared;
  std::set<std::string> lost;
  for (size_t scenario = 0; scenario < earlier.size(); ++scenario) {
    const Signature& own = earlier[scenario];
    by_shared.emplace(own.shared, scenario);
    lost.insert(own.shared);
    for (const auto& [name, settings] : own.models) lost.insert(own.shared + name + settings);
  }
  Growth growth;
  for (const Signature& own : signatures_of(now)) {
    std::optional<Heritage>& best = growth.emplace_back();
    for (auto [twin, end] = by_shared.equal_range(own.shared); twin != end; ++twin) {
      Heritage heritage{twin->second, {}};
      for (const auto& [name, settings] : earlier[twin->second].models) {
        if (own.models.contains(name) && own.models.at(name) == settings) heritage.models.push_back(name);
      }
      heritage.is_whole = own.models == earlier[twin->second].models;
      if (!best || heritage.is_whole || heritage.models.size() > best->models.size()) best = std::move(heritage);
    }
    if (!best) continue;
    lost.erase(own.shared);
    for (const std::string& name : best->models) lost.erase(own.shared + name + own.models.at(name));
  }
  return earlier.empty() || !lost.empty() ? std::nullopt : std::optional(growth);
}

}  // namespace whittle
