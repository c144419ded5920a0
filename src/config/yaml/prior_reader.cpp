#include "config/yaml/prior_reader.hpp"

#include "field/layout.hpp"
#include "field/surfaces.hpp"
#include "numerics/option_names.hpp"

namespace whittle {
std::optional<Tail> read_tail(const Setting& tail, const std::string& side, std::optional<Tail> otherwise) {
  if (!tail.allow({side, "probability"})) return otherwise;
  return Tail{tail[side].number(), tail["probability"].number_if_given().value_or(Tail().probability)};
}

std::vector<std::string> field_prior_keys() {
  std::vector<std::string> keys = {"family", "range", "ratio", "sd", "width", "bounded", "time_range"};
  append(keys, shape_names());
  return keys;
}

FieldPrior read_field_prior(const Setting& prior, FieldPrior options) {
  for (const std::string& name : shape_names()) {
    if (const std::optional<Tail> tail = read_tail(prior[name], "below", {})) options.shapes[name] = *tail;
  }
  return {prior["family"].named_or(options.family),
          read_tail(prior["range"], "below", options.range),
          read_tail(prior["ratio"], "above", options.ratio),
          read_tail(prior["sd"], "above", options.sd),
          prior["width"].number_if_given().value_or(options.width),
          prior["bounded"].flag_or(options.bounded),
          read_tail(prior["time_range"], "below", options.time_range),
          options.shapes};
}

void read_model_prior(const Setting& prior, Model& model) {
  std::vector<std::string> keys = field_prior_keys();
  keys.insert(keys.end(), {"noise_sd", "coefficients", "varying", "correlation"});
  for (const Quantity& quantity : known_quantities()) {
    if (quantity.role != Role::response || !quantity.is_positive()) continue;
    const Setting statement = prior[keys.emplace_back(quantity.name)];
    if (const std::optional<Tail> tail = read_tail(statement, quantity.is_precision ? "below" : "above", {}))
      model.response.priors[quantity.name] = *tail;
  }
  model.noise.prior = read_tail(prior.allow(keys)["noise_sd"], "above", std::nullopt);
  model.correlation_prior = read_tail(prior["correlation"], "above", {});
  std::vector<std::string> members;
  for (const VaryingMember& each : varying_members)
    (model.varying.*each.member).prior = read_tail(prior["varying"][members.emplace_back(each.name)], "above", {});
  prior["varying"].allow(members);
  const Setting coefficients = prior["coefficients"];
  if (coefficients && !coefficients.is("flat")) model.coefficient_sd = coefficients.allow({"sd"})["sd"].number();
}

}  // namespace whittle
