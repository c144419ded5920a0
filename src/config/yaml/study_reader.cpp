#include "config/yaml/study_reader.hpp"

#include <algorithm>

#include "io/record.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Dotted keys with their values: those of a listed scenario, then one of each key of `vary`. The list changes slowest,
/// and the last key fastest.
std::vector<std::pair<std::string, const ConfigNode*>> values_in(const Setting& study, size_t scenario) {
  std::vector<std::pair<std::string, const ConfigNode*>> values;
  const ConfigNode* vary = study["vary"] ? &study["vary"].node() : nullptr;
  for (size_t v = vary != nullptr ? vary->keys.size() : 0; v-- > 0;) {
    const std::vector<ConfigNode>& choices = vary->children[v].children;
    values.emplace_back(vary->keys[v], &choices[scenario % choices.size()]);
    scenario /= choices.size();
  }
  const ConfigNode* listed = study["scenarios"] ? &study["scenarios"].node().children[scenario] : nullptr;
  for (size_t k = listed != nullptr ? listed->keys.size() : 0; k-- > 0;)
    values.emplace_back(listed->keys[k], &listed->children[k]);
  std::ranges::reverse(values);
  return values;
}

std::string written_at(const ConfigNode& config, const std::string& dotted_key) {
  const ConfigNode* node = &config;
  for (const std::string& step : split(dotted_key, '.')) {
    const double index = parse_number(step).value_or(-1);
    const bool is_item = node->kind == ConfigNode::Kind::list && index >= 0 && index < real(node->children.size());
    node = is_item ? &node->children[static_cast<size_t>(index)] : node->find(step);
    if (node == nullptr) return "";
  }
  return node->kind == ConfigNode::Kind::scalar ? node->text : to_yaml(*node, YamlStyle::flow);
}

void add_varied_key(const std::string& key, const Setting& value, StudySpec& spec) {
  if (key == "output" || key == "study" || key.starts_with("study."))
    value.refuse("that key is the same for the whole study");
  if (std::ranges::count(spec.variations, key, &StudySpec::Variation::key) == 0) spec.variations.push_back({key, {}});
}

void read_scenarios(const Setting& config, StudySpec& spec) {
  const Setting study = config["study"];
  if (const Setting listed = study["scenarios"]) {
    if (!listed.is_list() || listed.items().empty() || listed.items().size() > max_scenarios)
      listed.refuse(fmt::format("it must list 1 to {} mappings of dotted keys to values", max_scenarios));
    spec.scenarios = listed.items().size();
    for (const Setting& scenario : listed.items()) {
      for (const auto& [key, value] : named_entries(scenario)) {
        if (study["vary"][key]) value.refuse("`study.vary` sets that key too: keep one");
        add_varied_key(key, value, spec);
      }
    }
  }
  for (const auto& [key, values] : named_entries(study["vary"])) {
    if (!values.is_list() || values.items().empty()) values.refuse("it must be a list of the values to try");
    add_varied_key(key, values, spec);
    const std::vector<std::string> steps = split(key, '.');
    if (steps.size() > 2 && steps[0] == "models" && config["models"].is_map() && !study["scenarios"] &&
        config["models"].node().find(steps[1]) == nullptr)
      spec.warnings.push_back(fmt::format("{} adds a model '{}', which `models` does not have. If that is a slip, {}",
                                          values.where(), steps[1], suggest(steps[1], config["models"].node().keys)));
    spec.scenarios *= values.items().size();
    if (spec.scenarios > max_scenarios)
      values.refuse(fmt::format("the combinations pass the limit of {} scenarios", max_scenarios));
  }
  for (size_t scenario = 0; scenario < spec.scenarios; ++scenario) {
    const auto own = values_in(study, scenario);
    for (StudySpec::Variation& variation : spec.variations) {
      const auto set = std::ranges::find_if(own, [&](const auto& each) { return each.first == variation.key; });
      variation.values.push_back(set == own.end() ? written_at(scenario_config(config.node(), scenario), variation.key)
                                 : set->second->kind == ConfigNode::Kind::scalar
                                     ? set->second->text
                                     : to_yaml(*set->second, YamlStyle::flow));
    }
  }
}

}  // namespace

std::optional<StudySpec> read_study(const Setting& config) {
  const Setting study = config["study"];
  if (!study) return std::nullopt;
  study.allow({"replicates", "vary", "keep", "scenarios", "seeds", "reference", "until"});
  StudySpec spec{.replicates = study["replicates"].count(1, max_study_replicates), .source = study.source()};
  spec.has_keys_since_0_3 = study["scenarios"] || study["seeds"] || study["reference"] || study["until"];
  read_scenarios(config, spec);
  if (spec.scenarios * spec.replicates > max_study_replicates) {
    study["replicates"].refuse(
        fmt::format("over {} scenarios, that passes the limit of {} in all", spec.scenarios, max_study_replicates));
  }
  for (const Setting& item : study["keep"].items())
    (item.choice<Bulk>({{"rows", Bulk::rows}, {"draws", Bulk::draws}}) == Bulk::rows ? spec.keep_rows
                                                                                     : spec.keep_draws) = true;
  if (const Setting seeds = study["seeds"])
    spec.seeds = seeds.choice<Seeds>({{"by-index", Seeds::by_index}, {"by-value", Seeds::by_value}});
  if (spec.seeds == Seeds::by_value && !config["data"] && !config["image"] && config["simulate"])
    study["seeds"].refuse("it keys the data that models share, and this config has none: leave it out");
  if (study["reference"]) spec.reference = study["reference"].text();
  for (const auto& [figure, error] : study["until"].entries()) spec.targets.push_back({figure, error.positive()});
  return spec;
}

ConfigNode scenario_config(const ConfigNode& config, size_t scenario) {
  const Setting study = Setting(config)["study"];
  if (!study) return config;
  // The lists of a study may be long, and are not copied.
  ConfigNode varied{.kind = ConfigNode::Kind::map, .keys = config.keys, .origin = config.origin};
  for (size_t k = 0; k < config.keys.size(); ++k) {
    varied.children.push_back(config.keys[k] == "study" ? ConfigNode{.kind = ConfigNode::Kind::map}
                                                        : config.children[k]);
  }
  if (study["keep"]) varied.set("study.keep", study["keep"].node());
  for (const auto& [key, value] : values_in(study, scenario)) varied.set(key, *value);
  return varied;
}

}  // namespace whittle
