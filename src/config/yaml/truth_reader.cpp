#include "config/yaml/truth_reader.hpp"

#include <algorithm>
#include <regex>

#include "model/response.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Names are matched whatever their case, as columns are.
bool mentions(const std::string& formula, const std::string& name) {
  return std::regex_search(formula, std::regex(R"((^|[^\w.]))" + name + R"((?![\w.]|\s*\())", std::regex::icase));
}

}  // namespace

Departures read_departures(const Setting& simulate, ModelSpec& truth) {
  Departures departures;
  if (const Setting degrees = simulate["noise_df"]) {
    if (!(degrees.number() > 2)) degrees.refuse("it must be above 2, for the noise to have an sd");
    if (!is_gaussian(truth.model.response)) degrees.refuse("it needs a response with no family or transform");
    if (truth.model.noise.sd == 0.0) degrees.refuse("the noise is fixed at 0");
    departures.noise_degrees = degrees.number();
  }
  const Setting surfaces = simulate["surfaces"];
  const std::vector<std::string> keys = {names::range, "v1", "v2", names::sd, names::noise_sd};
  if (!surfaces.allow(keys)) return departures;
  if (!truth.parts.empty()) surfaces.refuse("a hurdle cannot have them: use `varying`");
  if (varies(truth.model.varying)) surfaces.refuse("`varying` draws surfaces from their prior: leave one of them out");
  if (simulate["solver"].is("spde") ||
      std::ranges::any_of(truth.model.fields, [](const Field& field) { return field.mesh.has_value(); }))
    surfaces.refuse("a mesh would only approximate them: use the exact or the Vecchia solver");
  for (const VaryingMember& each : varying_members) {
    std::vector<std::string>& covariates = (truth.model.varying.*each.member).covariates;
    for (auto q = static_cast<size_t>(each.first); q < static_cast<size_t>(each.first) + each.surfaces; ++q) {
      const Setting formula = surfaces[keys[q]];
      if (!formula) continue;
      if (argument_of("factor", formula.text())) formula.refuse("it must be a number at each place");
      departures.surfaces[q] = truth.covariates.emplace_back(Formula{formula.text(), formula.source()}).text;
      if (std::ranges::count(covariates, formula.text()) == 0) covariates.push_back(formula.text());
    }
  }
  return departures;
}

std::vector<RandomCovariate> read_random_covariates(const Setting& covariates, const Model& truth) {
  std::vector<std::string> of_fields = covariates_of(truth.varying);
  for (const Field& field : truth.fields) of_fields.push_back(field.by);
  std::vector<RandomCovariate> found;
  for (const auto& entry : covariates.entries()) {
    const std::string& name = entry.first;
    const Setting& own = entry.second.allow({"mean", "sd", "range", "correlation"});
    if (!std::regex_match(name, std::regex(R"([A-Za-z]\w*)")))
      fail("{}: its name must be a letter, then letters, digits and underscores", own.where());
    const Setting correlation = own["correlation"];
    found.push_back({name, own["mean"].number_if_given().value_or(0), own["sd"].positive_if_given().value_or(1),
                     correlation ? correlation.number(-1, 1) : 0, own["range"].positive_if_given()});
    if (found.back().correlation == 0) continue;
    if (truth.fields.empty()) correlation.refuse("the truth has no field to correlate with");
    if (std::ranges::any_of(of_fields, [&name](const std::string& formula) { return mentions(formula, name); }))
      correlation.refuse("the fields depend on this covariate, so it cannot depend on them");
  }
  return found;
}

std::vector<Formula> take_formulas_of(const std::vector<RandomCovariate>& covariates, std::vector<Formula>& formulas) {
  const auto is_random = [&covariates](const Formula& formula) {
    return std::ranges::any_of(covariates,
                               [&](const RandomCovariate& each) { return mentions(formula.text, each.name); });
  };
  std::vector<Formula> taken;
  std::ranges::copy_if(formulas, std::back_inserter(taken), is_random);
  std::erase_if(formulas, is_random);
  return taken;
}

}  // namespace whittle
