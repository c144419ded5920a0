#include "analyses/idle_keys.hpp"

#include <algorithm>

#include "field/surfaces.hpp"
#include "numerics/option_names.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

struct IdleKeys {
  /// `reason` follows "has no effect".
  void add(bool is_idle, const Source& key, const std::string& reason) {
    if (is_idle && key) found.push_back({Doubt::data, fmt::format("{} has no effect {}", key.where(), reason)});
  }

  Warnings found;
};

constexpr const char* not_free = "on a parameter that is fixed or absent";

/// The statements of `prior` that are about fields: about one, or if it is nothing about all.
void add_field_statements(const Source& prior, std::optional<size_t> field, const Model& model,
                          const CovarianceModel& covariance, IdleKeys& idle) {
  std::vector<Item> free = covariance.estimated();
  std::erase_if(free, [&](Item item) {
    return item->is_of_observations() || item->role == Role::term_sd || item->field != field.value_or(item->field);
  });
  const auto lacks = [&free](Role role) { return std::ranges::count(free, role, &Quantity::role) == 0; };
  std::vector<std::string> plain = shape_names();
  plain.insert(plain.end(), {names::range, names::sd, names::time_range});
  for (const std::string& name : plain)
    idle.add(std::ranges::count(free, name, &Quantity::name) == 0, prior[name], not_free);
  idle.add(lacks(Role::anisotropy), prior[names::ratio], not_free);
  idle.add(lacks(Role::range) && lacks(Role::anisotropy), prior["family"], "on a fixed range and anisotropy");
  const bool has_box = std::ranges::any_of(free, [&model](Item item) {
    const PriorFamily family = model.fields[item->field].prior.family;
    return family == PriorFamily::beta || family == PriorFamily::uniform;
  });
  // Where the family is stated, a study may be varying it.
  idle.add(!has_box && !prior["family"], prior["width"], "unless the family is beta or uniform");
}

void add_of_any_model(const Source& stated, const Model& model, IdleKeys& idle) {
  idle.add(model.shared_range && model.fields.size() < 2, stated["shared_range"], "on a single field");
  for (const VaryingMember& each : varying_members)
    idle.add(!varies(model.varying.*each.member), stated["prior"]["varying"][each.name], "on what does not vary");
}

void add_priors_without_bayes(const Source& stated, const PreparedModel& prepared, const std::string& reason,
                              IdleKeys& idle) {
  const Model& model = prepared.model();
  // Surfaces are shrunk under every method, and a family has noise if that has a prior.
  const bool is_read = stated["prior"]["varying"] || (prepared.is_latent() && model.noise.prior);
  idle.add(!is_read, stated["prior"], reason);
  for (const Field& field : model.fields) idle.add(true, stated["fields"][field.label]["prior"], reason);
  for (const Model& own : model.responses)
    idle.add(!(own.response.family && own.noise.prior), stated["responses"][own.label]["prior"], reason);
  for (const Term& term : model.terms)
    idle.add(true, stated[term.basis->name() + "s"][label_of(term)]["prior"], reason);
}

Warnings idle_keys_of_block(const Source& stated, const PreparedModel& model) {
  const Method method = model.options().method;
  const std::string with_method = fmt::format("with method {}", name_of(method));
  IdleKeys idle;
  add_of_any_model(stated, model.model(), idle);
  if (method == Method::bayes) {
    append(idle.found, idle_priors(stated, model.model(), model.covariance()));
  } else {
    add_priors_without_bayes(stated, model, with_method, idle);
  }
  const bool maximises = method == Method::ml || method == Method::reml;
  for (const char* key : {"samples", "sampler", "draws_per_factorisation", "profile"}) {
    const bool is_own = std::string_view(key) == "profile" ? maximises : method == Method::bayes;
    idle.add(!is_own || model.varies(), stated[key], is_own ? "on a varying model" : with_method);
  }
  idle.add(!model.is_latent(), stated["approximation"], "without a family or censored rows");
  idle.add(!maximises, stated["starts"], with_method);
  idle.add(maximises && model.model().fields.empty(), stated["starts"], "without a field");
  const bool shares = !model.is_latent() && std::ranges::any_of(model.covariance().estimated(),
                                                                [](Item item) { return item->sets_correlation(); });
  idle.add(model.samples() && !shares, stated["draws_per_factorisation"], "with a family, or with fixed correlations");
  idle.add(method != Method::variogram, stated["variogram"], with_method);
  const Matrix& of_noises = model.model().noise.correlation;
  // One number stands for all pairs, and a matrix has ones on its diagonal.
  const auto stated_pairs = of_noises.values().size() - std::ranges::count(of_noises.values(), 0.0) -
                            (of_noises.rows() > 1 ? of_noises.rows() : 0);
  idle.add(model.covariance().layout().joint().noise.responses.empty() && stated_pairs > 0,
           stated["fix"][names::noise_correlation], "unless two responses with a Gaussian noise share some rows");
  return idle.found;
}

}  // namespace

Warnings idle_priors(const Source& stated, const Model& model, const CovarianceModel& covariance) {
  IdleKeys idle;
  add_field_statements(stated["prior"], std::nullopt, model, covariance, idle);
  for (size_t f = 0; f < model.fields.size(); ++f)
    add_field_statements(stated["fields"][model.fields[f].label]["prior"], f, model, covariance, idle);
  const std::vector<Item> free = covariance.estimated();
  for (const Item item : covariance.items()) {
    if (!item->is_of_observations()) continue;
    if (item->response)
      idle.add(!covariance.is_free(item),
               stated["responses"][covariance.layout().responses_of(item)[0]]["prior"][item->name], not_free);
    idle.add(item == covariance.layout().find(item->name) && std::ranges::count(free, item->name, &Quantity::name) == 0,
             stated["prior"][item->name], not_free);
  }
  idle.add(std::ranges::none_of(free, &Quantity::is_between_responses), stated["prior"][names::correlation], not_free);
  for (const Term& term : model.terms)
    idle.add(term.sd.has_value(), stated[term.basis->name() + "s"][label_of(term)]["prior"], not_free);
  return idle.found;
}

Warnings idle_keys(const Source& stated, const Model& model) {
  IdleKeys idle;
  add_of_any_model(stated, model, idle);
  idle.add(true, stated["prior"]["coefficients"], "on a simulation, which takes them from `coefficients`");
  return idle.found;
}

Warnings idle_keys(const ModelSpec& spec, const Blocks& model) {
  Warnings found;
  for (size_t block = 0; block < model.each.size(); ++block) {
    for (const Warning& warning : idle_keys_of_block(spec.blocks()[block].source, *model.each[block])) {
      if (std::ranges::count(found, warning.text, &Warning::text) == 0) found.push_back(warning);
    }
  }
  // The presence of a hurdle has a family, whatever its amount has.
  if (!spec.parts.empty())
    std::erase_if(
        found, [&](const Warning& each) { return each.text.starts_with(spec.source["approximation"].where() + " "); });
  return found;
}

Warnings idle_keys(const AnalysisSpec& spec, const DataFacts& data, bool has_draws) {
  IdleKeys idle;
  const char* no_posterior = "without a Bayesian or a varying model";
  if (spec.variogram)
    idle.add(spec.variogram->options.directions.empty() && spec.models.empty(), spec.variogram->source["tolerance"],
             "without `directions`");
  if (const std::optional<ValidationSpec>& validation = spec.validation) {
    const ValidationOptions& options = validation->options;
    idle.add(!has_draws, validation->source["draws"], no_posterior);
    idle.add(!has_draws || options.method != ValidationMethod::loo || options.refit.value_or(false),
             validation->source["reweight"], "unless it is leave-one-out after bayes, without `refit`");
  }
  if (const auto& places = spec.responses.empty() ? spec.prediction : spec.responses[0].prediction) {
    idle.add(!has_draws, places->source["draws"], no_posterior);
    idle.add(!data.space.has_time, places->source["time_format"], "on data without a time");
  }
  return idle.found;
}

}  // namespace whittle
