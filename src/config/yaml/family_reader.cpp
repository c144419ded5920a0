#include "config/yaml/family_reader.hpp"

#include <algorithm>

#include "config/yaml/inherited_keys.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/prior_reader.hpp"
#include "field/hurdle.hpp"
#include "field/layout.hpp"
#include "field/link.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

ResponseFamily family_named(const Setting& name) {
  if (!name || name.is("gaussian")) return nullptr;
  std::vector<std::string> known = {"gaussian"};
  for (const ResponseFamily& family : listed_families()) {
    if (name.is(family->name())) return family;
    known.push_back(family->name());
  }
  name.refuse_choice(known);
}

[[noreturn]] void refuse_link(const Setting& link, const ResponseFamily& family) {
  if (!family)
    link.refuse(
        "the Gaussian has the identity. For a logarithm use `transform: log`, and for a chance `family: binomial`");
  std::vector<std::string> possible;
  for (const std::string_view name : EnumNames<Link>::names) {
    const Link each = value_named<Link>(name).value_or(Link::log);
    if (each == family->link() || family->with_link(each)) possible.emplace_back(name);
  }
  link.refuse(fmt::format("the family {} can have {}", family->name(), join(possible, " or ")));
}

void erase_keys_of_amount(ConfigNode& node) {
  for (const char* key : {"offset", "noise"}) node.erase(key);
  for (const char* key : {"fix", "prior", "varying"}) erase_under(node, key, observation_keys());
}

void erase_keys_of_fields(ConfigNode& node) {
  for (const std::string& key : keys_of_fields()) node.erase(key);
  erase_under(node, "prior", field_prior_keys());
  std::vector<std::string> fixed = node.find("fix") != nullptr ? node.find("fix")->keys : std::vector<std::string>();
  std::erase_if(fixed, [](const std::string& key) { return std::ranges::count(observation_keys(), key) > 0; });
  erase_under(node, "fix", fixed);
}

ConfigNode settings_of_part(const Setting& model, size_t part, const Response& response) {
  const Setting own = model["parts"][part_names[part]];
  for (const auto& [key, value] : own.entries()) {
    if (std::ranges::count(keys_of_terms(), key) == 0 && key != "coefficients")
      fail("{}: a part has its own terms, and all else belongs to the whole model: {}", value.where(),
           suggest(key, keys_of_terms()));
  }
  ConfigNode node = model.node();
  node.erase("parts");
  if (part == presence_part) erase_keys_of_amount(node);
  // The link of a chance is the presence's, and the amount has the logarithm in any case.
  if (model["link"].is("log") || (part == amount_part && is_link_of_chance(model["link"].named_or(Link::log))))
    node.erase("link");
  if (own["fields"].is("none")) erase_keys_of_fields(node);
  override_with(own, model, node);
  ConfigNode name = model["family"].node();
  name.text = response.family ? response.family->name() : name_of(response.transform);
  node.erase("family");
  node.set(response.family ? "family" : "transform", std::move(name));
  return node;
}

}  // namespace

ResponseFamily read_response_family(const Setting& model) {
  ResponseFamily family = family_named(model["family"]);
  const Link usual = family ? family->link() : model["transform"].is("log") ? Link::log : Link::identity;
  const Link link = model["link"].named_or(usual);
  if (link == usual || is_hurdle(family)) return family;
  ResponseFamily linked = family ? family->with_link(link) : nullptr;
  if (!linked) refuse_link(model["link"], family);
  return linked;
}

std::vector<std::string> observation_keys() {
  std::vector<std::string> keys = {names::noise_sd};
  for (const Quantity& quantity : known_quantities()) {
    if (quantity.role == Role::response) keys.push_back(quantity.name);
  }
  return keys;
}

std::vector<ConfigNode> settings_of_parts(const Setting& model) {
  const ResponseFamily family = family_named(model["family"]);
  if (!is_hurdle(family)) {
    if (model["parts"]) model["parts"].refuse("only a hurdle has them: choose a `family` such as hurdle-gamma");
    return {};
  }
  model["parts"].allow({part_names.begin(), part_names.end()});
  if (model["transform"] && !model["transform"].is("none"))
    model["transform"].refuse("a family has its own link: choose one of the two");
  if (model["trials"]) model["trials"].refuse("it needs `family: binomial`");
  std::vector<ConfigNode> nodes;
  for (const Model& part : hurdle_parts({.response = {family}}))
    nodes.push_back(settings_of_part(model, nodes.size(), part.response));
  return nodes;
}

}  // namespace whittle
