#include "config/yaml/inherited_keys.hpp"

#include <algorithm>

#include "config/formula.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

void erase_settings_of_other_terms(ConfigNode& node, const Setting& model, const Setting& covariates) {
  for (const BasisKind& basis : listed_bases()) {
    std::vector<std::string> others;
    for (const auto& [label, unused] : model[basis->name() + "s"].entries()) others.push_back(label);
    for (const Setting& item : covariates.items()) {
      std::string label = argument_of(basis->name(), item.text()).value_or("");
      std::ranges::replace(label, '/', '_');
      std::erase(others, label);
    }
    erase_under(node, basis->name() + "s", others);
  }
}

}  // namespace

void erase_under(ConfigNode& node, const std::string& key, const std::vector<std::string>& names) {
  const ConfigNode* found = node.find(key);
  if (found == nullptr || found->kind != ConfigNode::Kind::map) return;
  ConfigNode rest = *found;
  for (const std::string& name : names) rest.erase(name);
  rest.keys.empty() ? node.erase(key) : node.set(key, std::move(rest));
}

void override_with(const Setting& own, const Setting& model, ConfigNode& node) {
  if (own["covariates"]) erase_settings_of_other_terms(node, model, own["covariates"]);
  for (const auto& [key, value] : own.entries()) {
    if (!value) continue;
    if ((key != "fix" && key != "prior") || !value.is_map()) {
      node.set(key, value.node());
      continue;
    }
    for (const auto& [name, entry] : value.entries()) node.set(fmt::format("{}.{}", key, name), entry.node());
  }
}

}  // namespace whittle
