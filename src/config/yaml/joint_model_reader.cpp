#include "config/yaml/joint_model_reader.hpp"

#include <algorithm>

#include "config/yaml/family_reader.hpp"
#include "config/yaml/inherited_keys.hpp"
#include "config/yaml/term_reader.hpp"
#include "field/joint_structure.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

void allow_only(const Setting& own, const std::vector<std::string>& keys) {
  for (const auto& [key, value] : own.entries()) {
    if (std::ranges::count(keys, key) == 0)
      fail("{}: a response has its own mean, family, sds and noise, and all else belongs to the whole model: {}",
           value.where(), suggest(key, keys));
  }
}

void require_own_keys(const Setting& own, const Setting& model, std::vector<std::string> keys) {
  keys.insert(keys.end(), {"family", "link", "transform", "offset", "trials", "noise", "trend", "covariates", "fix",
                           "prior", "fields"});
  append(keys, term_keys());
  allow_only(own, keys);
  std::vector<std::string> parameters = observation_keys();
  parameters.emplace_back(names::sd);
  for (const char* key : {"fix", "prior"}) allow_only(own[key], parameters);
  for (const auto& [label, field] : own["fields"].entries()) {
    if (!model["fields"].is_map() || !model["fields"].node().find(label))
      field.refuse("the model has no field with that label");
    allow_only(field, {"fix", "prior"});
    for (const char* key : {"fix", "prior"}) allow_only(field[key], {names::sd});
  }
}

/// Without what says which responses have what.
ConfigNode shared_keys(const Setting& model) {
  ConfigNode node = model ? model.node() : ConfigNode{.kind = ConfigNode::Kind::map};
  node.erase("responses");
  for (const auto& [label, field] :
       model["fields"].is_map() ? model["fields"].entries() : decltype(model.entries())()) {
    if (!field.is_map()) continue;
    ConfigNode own = field.node();
    own.erase("responses");
    node.set("fields." + label, std::move(own));
  }
  return node;
}

ConfigNode keys_of_response(const Setting& model, const Setting& own, const std::vector<std::string>& other_keys) {
  ConfigNode node = shared_keys(model);
  if (!own) return node;
  // A family or a transform of its own replaces all that goes with the model's.
  if (own["family"] || own["transform"]) {
    for (const char* key : {"family", "transform", "link", "trials", "noise"}) node.erase(key);
    std::vector<std::string> of_family = observation_keys();
    std::erase(of_family, names::noise_sd);
    for (const char* key : {"fix", "prior"}) erase_under(node, key, of_family);
  }
  ConfigNode rest = own.node();
  rest.erase("fields");
  for (const std::string& key : other_keys) {
    if (key != "coefficients") rest.erase(key);
  }
  override_with(own.replaced_by(rest), model, node);
  for (const auto& [label, field] : own["fields"].entries()) {
    for (const char* key : {"fix", "prior"}) {
      if (field[key][names::sd]) node.set(fmt::format("fields.{}.{}.sd", label, key), field[key][names::sd].node());
    }
  }
  return node;
}

bool has_field(const Setting& model, const std::string& field, const std::string& response,
               const std::vector<std::string>& labels) {
  if (field.empty() || !model["fields"][field]["responses"]) return true;
  bool is_listed = false;
  for (const Setting& item : model["fields"][field]["responses"].items()) {
    if (std::ranges::count(labels, item.text()) == 0)
      item.refuse("there is no such response: " + suggest(item.text(), labels));
    is_listed = is_listed || item.is(response);
  }
  return is_listed;
}

}  // namespace

ModelSpec read_joint_model(const Setting& model, const std::vector<std::string>& labels,
                           const std::function<ModelSpec(const Setting&)>& read,
                           const std::vector<std::string>& other_keys) {
  model["responses"].allow(labels);
  const ConfigNode shared = shared_keys(model);
  ModelSpec spec = read(model.replaced_by(shared));
  spec.source = model.source();
  spec.covariates.clear();
  for (const std::string& label : labels) {
    const Setting own = model["responses"][label];
    require_own_keys(own, model, other_keys);
    const ConfigNode node = keys_of_response(model, own, other_keys);
    ModelSpec& response = spec.responses.emplace_back(read(model.replaced_by(node)));
    std::erase_if(response.model.fields, [&](const Field& field) {
      const bool lacks = !has_field(model, field.label, label, labels);
      if (lacks && own["fields"][field.label])
        own["fields"][field.label].refuse("that field's `responses` leave this one out");
      return lacks;
    });
    append(spec.covariates, response.covariates);
    spec.model.responses.push_back(response.model);
  }
  spec.model = model.blame([&] { return with_responses(spec.model, labels); });
  return spec;
}

}  // namespace whittle
