#include "results/stored_fit.hpp"

#include <algorithm>

#include "model/response.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "results/data_record.hpp"
#include "results/effect_record.hpp"
#include "results/fit_record.hpp"
#include "results/response_record.hpp"
#include "results/specification.hpp"
#include "results/varying_record.hpp"
#include "results/warning_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

const Vector& sized(const Record& record, const Path& path, size_t size) {
  const Vector& values = record.numbers(path);
  if (values.size() != size) fail("it is damaged: {} has {} values, and needs {}", path.text(), values.size(), size);
  return values;
}

ParameterFit stored_estimates(const Record& record, const paths::Model& from, const PreparedModel& prepared,
                              const Vector& anchor) {
  const CovarianceModel& model = prepared.covariance();
  Parameters estimate = model.fixed_part();
  // whittle 0.1 stored ranges per input only as a list.
  const bool listed = record.has(from.input_ranges()) && !record.has(from.estimate() / names::input_range(0));
  if (listed) estimate.align(0, sized(record, from.input_ranges(), model.space().dimensions));
  for (const Item item : model.layout().held()) {
    if ((listed && item->role == Role::anisotropy) || item->is_hidden) continue;
    estimate.set(item, sized(record, part_of(from, model.layout(), item).estimate() / item->name, 1)[0]);
  }
  ParameterFit fit = ParameterFit::at(estimate, record.number(from.log_likelihood()));
  if (const std::string name = names::power; estimates_power(prepared.model().response)) {
    const Vector& ends = sized(record, from.interval() / name, 2);
    fit.power = {record.number(from.estimate() / name), {ends[0], ends[1]}};
  }
  if (!anchor.empty()) {
    if (anchor.size() != estimate.values().size()) fail("it is damaged: its anchor does not fit its model");
    fit.anchor = estimate;
    for (const Item item : model.layout().held()) fit.anchor->set(item, anchor[item->slot]);
  }
  for (const Item item : model.items()) {
    const Path interval = part_of(from, model.layout(), item).interval() / item->name;
    fit.intervals[item] = {record.number(interval, 0), record.number(interval, 1)};
  }
  if (!prepared.samples()) return fit;
  const Vector& weights = record.numbers(from.weights());
  if (weights.empty()) fail("it is damaged: {} is missing", from.weights().text());
  fit.posterior = {std::vector(weights.size(), estimate), weights};
  for (const Item item : model.layout().held()) {
    if (item->is_hidden) continue;
    const Vector& draws = sized(record, part_of(from, model.layout(), item).posterior() / item->name, weights.size());
    for (size_t d = 0; d < draws.size(); ++d) fit.posterior.draws[d].set(item, draws[d]);
  }
  return fit;
}

/// Where their kinds were not stored, each gets the first kind that the model raised.
Warnings stored_warnings(const Record& record, const paths::Model& from, const Specification& stored) {
  const std::vector<std::string> texts = lasting_warnings(record, from);
  std::vector<std::string> kinds = stored.warning_kinds;
  const std::vector<std::string> raised = record.children(from.warned());
  if (!has_specification(record, from) && !raised.empty()) kinds.assign(texts.size(), raised[0]);
  Warnings warnings;
  for (size_t k = 0; k < std::min(texts.size(), kinds.size()); ++k)
    warnings.push_back({value_named<Doubt>(kinds[k]).value_or(Doubt::data), texts[k]});
  return warnings;
}

void restore_uncertainty(const Record& record, const paths::Model& from, const PreparedModel& model,
                         FittedModel& fitted) {
  const size_t terms = fitted.term_names().size();
  fitted.coefficients = {sized(record, from.coefficient_estimates(), terms),
                         sized(record, from.coefficient_sds(), terms)};
  if (record.has(from.laplace_correction())) fitted.sampled_error = {record.number(from.laplace_correction())};
  if (model.samples()) {
    BayesFit& found = fitted.findings.emplace<BayesFit>();
    found.pareto_k = record.number(from.pareto_k());
    found.effective_size = record.number(from.effective_size());
    found.interval_error = record.number(from.interval_error());
    found.log_evidence = {record.number(from.log_evidence()), record.number(from.log_evidence_error())};
  }
  if (!model.maximises_likelihood()) return;
  LikelihoodFit& found = fitted.findings.emplace<LikelihoodFit>();
  found.aic = record.number(from.aic());
  found.bic = record.number(from.bic());
  for (const Item item : model.covariance().items())
    found.standard_errors[item] =
        record.number(part_of(from, model.covariance().layout(), item).standard_error() / item->name);
}

/// A result without a specification is taken at its word only if the model that it seems to hold has its likelihood.
void require_same_likelihood(Fit::State& state) {
  const ParameterFit& fit = state.fitted->fit;
  if (!std::isfinite(fit.log_likelihood)) return;
  const double found = state.fitted->marginal().value(state.team, fit.estimate, state.model->criterion());
  if (!(std::abs(found - fit.log_likelihood) < 1e-6 * (1 + std::abs(found))))
    refuse_as_too_old("all that defines this model, such as a prior on its coefficients");
}

void restore_block(const Record& record, const paths::Model& from, const Specification& stored, Fit::State& state) {
  const PreparedModel& model = *state.model;
  state.fitted = std::make_unique<FittedModel>(model, state.data, stored_estimates(record, from, model, stored.anchor));
  if (model.varies()) restore_surfaces(record, from, model, state.data, state.fitted->fit);
  state.fitted->fit.warnings = stored_warnings(record, from, stored);
  restore_uncertainty(record, from, model, *state.fitted);
  state.fitted->effects = stored_effects(record, from, stored.model.terms);
  for (const Model& own : stored.model.responses)
    append(state.fitted->effects, stored_effects(record, from.response(own.label), own.terms));
  state.can_refit = has_specification(record, from);
  if (!state.can_refit) require_same_likelihood(state);
}

void erase_maps(const Record& record, const paths::Model& model, Record& kept) {
  for (const Path& group :
       {model.prediction().self(), model.simulation(), model.areas().self(), model.accuracy().self()})
    kept.erase(group);
  for (const std::string& label : record.children(model.responses())) erase_maps(record, model.response(label), kept);
  for (const std::string& label : record.children(model.fields())) kept.erase(model.field(label).prediction().self());
  for (const std::string& name : record.children(model.parts())) erase_maps(record, model.part(name), kept);
}

}  // namespace

StoredFits::StoredFits(const Communicator& ranks, std::filesystem::path file, std::optional<std::string_view> image)
    : path(std::move(file)) {
  ranks.agree(Failure::of([this, image] {
    const ResultFile result = image ? ResultFile(path, *image) : ResultFile(path);
    if (result.is_study())
      fail("{} is a study, which keeps no fits: run one of its replicates alone, with `whittle run --replicate`",
           path.string());
    record = std::make_shared<Record>(result.overview());
    provenance = result.provenance();
    if (record->has(paths::data().view_of()))
      fail("{} shows one response of a joint fit, and holds no fit: use the whole result", path.string());
    if (!(record->has(paths::data().response()) || has_responses(*record)) ||
        record->texts(paths::model_names()).empty())
      fail("{} holds no model that was fitted to data at points, so there is nothing to predict from", path.string());
    data = naming(path.string(), [this] { return stored_data(*record); });
  }));
}

std::vector<std::string> StoredFits::model_names() const {
  std::vector<std::string> names = record->texts(paths::model_names());
  std::erase_if(names, [this](const std::string& name) { return record->has(paths::model(name).failure()); });
  return names;
}

void StoredFits::require_model(const std::string& name) const {
  const std::vector<std::string>& names = record->texts(paths::model_names());
  if (std::ranges::count(names, name) == 0) fail("{} has no model '{}': {}", path.string(), name, suggest(name, names));
  if (const Path failure = paths::model(name).failure(); record->has(failure))
    fail("{}: model '{}' failed, so there is no fit: {}", path.string(), name, record->text(failure));
}

std::string StoredFits::where(const std::string& name) const {
  return fmt::format("{}, model '{}'", path.string(), name);
}

const StoredFits::StoredModel& StoredFits::specification(const std::string& name) const {
  require_model(name);
  if (!specifications_.contains(name)) {
    specifications_[name] = naming(where(name), [&] {
      const paths::Model from = paths::model(name);
      StoredModel stored{{.response = {find_family(record->text(from.family()))}}, {}};
      if (is_hurdle(stored.whole)) {
        for (const char* part : part_names)
          stored.whole.parts.push_back(
              stored.blocks.emplace_back(stored_specification(*record, from.part(part), data)).model);
        stored.whole = with_parts(std::move(stored.whole));
      } else {
        stored.whole = stored.blocks.emplace_back(stored_specification(*record, from, data)).model;
      }
      for (size_t r = 0; r < each_response(data).size(); ++r)
        sites_for(each_response(stored.whole)[r], each_response(data)[r].sites);
      return stored;
    });
  }
  return specifications_.at(name);
}

const Model& StoredFits::model_named(const std::string& name) const { return specification(name).whole; }

Blocks StoredFits::prepare(const std::string& name, const Communicator& ranks, const Points& places) const {
  const Points cover = places.empty() ? data.sites.points : stack(data.sites.points, places);
  Blocks prepared{model_named(name)};
  for (const Specification& stored : specification(name).blocks) {
    FitOptions options = stored.options;
    if (const SolverType* type = options.solver.type) options.solver = type->adapted(options.solver, ranks);
    Domain domain = domain_of_block(prepared.whole, prepared.each.size(), Domain::of(data, cover));
    domain.length = stored.domain_length;
    domain.duration = stored.domain_duration;
    domain.predicts = true;
    domain.ranks = ranks;
    prepared.each.push_back(
        naming(where(name), [&] { return std::make_shared<const PreparedModel>(stored.model, options, domain); }));
  }
  return prepared;
}

Fit StoredFits::restore(const std::string& name, const Blocks& model, const Team& team) const {
  const std::vector<Specification>& stored = specification(name).blocks;
  return naming(where(name), [&] {
    const std::shared_ptr<Fit::State> state = state_for(data, model, team, stored[0].seed);
    for (size_t block = 0; block < stored.size(); ++block)
      restore_block(*record, paths::model(name).part(model.name_of_block(block)), stored[block],
                    *state->blocks()[block]);
    return Fit(state);
  });
}

Record StoredFits::without_places(const std::vector<std::string>& names) const {
  Record kept = *record;
  for (const Path& group : {paths::places().self(), paths::best(paths::Against::prediction_file).self(),
                            paths::run().self(), paths::only_replicate(), paths::call_names()})
    kept.erase(group);
  for (const std::string& name : record->texts(paths::call_names())) kept.erase(paths::model(name).self());
  drop_place_warnings(*record, paths::root(), kept);
  const bool all = names == model_names();
  if (!all) kept.erase(paths::comparison());
  const std::vector<std::string>& labels = record->texts(paths::data().labels());
  for (const std::string& label : labels)
    kept.erase(paths::Model(paths::comparison()).response(label).prediction().self());
  for (const std::string& name : record->texts(paths::model_names())) {
    const paths::Model model = paths::model(name);
    drop_place_warnings(*record, model, kept);
    erase_maps(*record, model, kept);
    // These are measured from the best of all the models.
    std::vector<paths::Model> owners = {model};
    for (const std::string& label : labels) owners.push_back(model.response(label));
    for (const paths::Model& owner : all ? std::vector<paths::Model>() : owners) {
      kept.erase(owner.validation().difference());
      kept.erase(owner.validation().difference_error());
    }
    if (std::ranges::count(names, name) == 0) kept.erase(model.self());
  }
  kept.put_texts(paths::model_names(), names);
  return kept;
}

}  // namespace whittle
