#include <algorithm>

#include "checks/checks.hpp"
#include "checks/flattering_folds.hpp"
#include "model/effects.hpp"
#include "model/effort.hpp"
#include "model/fit_state.hpp"
#include "model/places.hpp"
#include "model/response.hpp"
#include "model/validation.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "prediction/cell_averages.hpp"
#include "prediction/conditional.hpp"
#include "prediction/held_out_sums.hpp"
#include "prediction/local_parameters.hpp"

namespace whittle {
namespace {

ParameterSummary summary_of(const Fit::State& state, Item item) {
  const CovarianceModel& model = state.model->covariance();
  const ParameterFit& fit = state.fitted->fit;
  ParameterSummary summary{item->name,
                           model.layout().label(item),
                           !model.is_free(item),
                           reported_value(model, fit.estimate, item),
                           reported_interval(model, fit, item),
                           not_a_number,
                           reported_draws(model, fit, item)};
  const auto* found = std::get_if<LikelihoodFit>(&state.fitted->findings);
  if (found != nullptr && found->standard_errors.contains(item))
    summary.standard_error = found->standard_errors.at(item);
  return summary;
}

ParameterSummary power_of(const Fit::State& state) {
  const Response& response = state.model->model().response;
  const double fixed = estimates_power(response) ? not_a_number : response.fix.at(names::power);
  const PowerFit power = state.fitted->fit.power.value_or(PowerFit{fixed, {fixed, fixed}});
  return {names::power,
          "",
          !estimates_power(response),
          power.estimate,
          power.interval,
          not_a_number,
          Vector(state.fitted->fit.posterior.weights.size(), power.estimate)};
}

Item item_named(const ParameterLayout& layout, std::string_view name, std::string_view field) {
  std::vector<std::string> known;
  for (const Item item : layout.items()) {
    if (item->name == name && (layout.label(item) == field ||
                               (field.empty() && layout.fields().size() == 1 && layout.term_of(item) == nullptr)))
      return item;
    known.push_back(layout.describe(item));
  }
  const std::string asked = field.empty() ? std::string(name) : fmt::format("{} of field {}", name, field);
  fail("the model has no parameter '{}': {}", asked, suggest(asked, known));
}

}  // namespace

std::vector<ParameterSummary> Fit::parameters() const {
  std::vector<ParameterSummary> all;
  for (const Item item : state_->model->covariance().items()) all.push_back(summary_of(*state_, item));
  if (model().response.transform == ResponseTransform::box_cox) all.push_back(power_of(*state_));
  return all;
}

ParameterSummary Fit::parameter(std::string_view name, std::string_view field) const {
  if (name == names::power && model().response.transform == ResponseTransform::box_cox) return power_of(*state_);
  return summary_of(*state_, item_named(state_->model->covariance().layout(), name, field));
}

Vector Fit::input_ranges(std::string_view field) const {
  const ParameterLayout& layout = state_->model->covariance().layout();
  Vector ranges;
  for (const Item item : layout.input_ranges(item_named(layout, names::range, field)->field))
    ranges.push_back(state_->fitted->fit.estimate[item]);
  return ranges;
}

const Vector& Fit::weights() const { return state_->fitted->fit.posterior.weights; }

std::vector<Coefficient> Fit::coefficients() const {
  const Moments& moments = state_->fitted->coefficients;
  const std::vector<std::string> terms = state_->fitted->term_names();
  std::vector<Coefficient> all;
  for (size_t k = 0; k < moments.mean.size(); ++k) all.push_back({terms[k], moments.mean[k], moments.sd[k]});
  return all;
}

const std::vector<TermEffect>& Fit::effects() const { return state_->fitted->effects; }

double Fit::log_likelihood() const { return state_->fitted->fit.log_likelihood; }

Diagnostics Fit::diagnostics() const {
  const FittedModel::Findings& findings = state_->fitted->findings;
  Diagnostics result;
  if (const auto* found = std::get_if<LikelihoodFit>(&findings)) result = {found->aic, found->bic};
  if (const auto* found = std::get_if<BayesFit>(&findings))
    result = {.pareto_k = found->pareto_k,
              .effective_sample_size = found->effective_size,
              .log_evidence = found->log_evidence,
              .interval_error = found->interval_error};
  result.laplace_correction = state_->fitted->sampled_error.value_or(SampledError()).correction;
  return result;
}

Warnings Fit::warnings() const {
  Warnings all = state_->origin.warnings;
  append(all, state_->fitted->fit.warnings);
  return all;
}

const std::vector<size_t>& Fit::rows() const { return state_->origin.rows; }

const Model& Fit::model() const { return state_->model->model(); }

Prediction Fit::predict(const Sites& sites, const PredictionOptions& options) const {
  require_valid(options, sites.rows());
  const Places places(*state_, sites, options);
  FittedModel& fitted = *state_->fitted;
  const WeightedDraws draws = fitted.draws_for(options.draws, prediction_draws(*state_->model));
  SolverPlan& solver = *state_->model->solver().plan;
  const CellTargets cells = places.cells();
  Prediction result = options.cell_points.empty()
                          ? whittle::predict(state_->team, fitted.marginal(), draws, places.targets())
                          : predict_cells(state_->team, solver, fitted.marginal(), draws, cells, state_->seed);
  if (options.cell_points.empty() && options.trend && !model().terms.empty()) {
    Prediction fields = whittle::predict(state_->team.named("fields"), fitted.marginal(), draws,
                                         places.targets().of_fields(), Wanted::moments);
    result.field_mean = std::move(fields.field_mean);
    result.field_sd = std::move(fields.field_sd);
  }
  if (options.cell_points.empty() && options.each_field)
    result.fields = field_maps(state_->team, model(), fitted.marginal(), draws, places.targets());
  for (auto& [label, map] : result.fields) map = {places.spread(map.mean), places.spread(map.sd)};
  if (!options.areas.empty()) {
    Backend& simulator = solver.simulator(state_->data.sites.rows() + cells.points.sites.rows());
    result.areas =
        summarise_areas(state_->team, simulator, fitted.marginal(), draws,
                        {cells, places.targets().sites.points, result.mean, state_->data.frame == Frame::sphere},
                        places.areas(options), state_->seed);
  }
  result.scale = places.scale();
  result.without = options.without;
  append(result.warnings, places.warnings());
  append(result.warnings, check_unstable_means(result));
  if (const ResponseFamily& family = model().response.family;
      options.trend && family && family->support() != Support::successes)
    append(result.warnings, check_thin_data(state_->data.response));
  for (Matrix* table : {&result.quantiles, &result.exceedance, &result.expected_quantiles, &result.expected_exceedance})
    *table = places.spread(*table);
  for (Vector* values : {&result.mean, &result.sd, &result.sd_observation, &result.median, &result.unstable})
    *values = options.trend ? places.spread(*values) : Vector();
  for (Vector* values : {&result.field_mean, &result.field_sd}) *values = places.spread(*values);
  for (ScoreTable* scores : {&result.scores, &result.accuracy}) *scores = places.spread(std::move(*scores));
  if (state_->model->varies()) result.local = local_parameters(fitted.fit, places.targets().sites);
  for (auto& [name, local] : result.local) local = {places.spread(local.estimate), places.spread(local.sd)};
  return result;
}

Validation Fit::validate(const ValidationOptions& options) const {
  const Validator validator(options);
  if (validator.refits() && state_->model->estimates() && !state_->can_refit)
    fail(
        "this fit comes from a result that does not hold its priors and options, so it cannot be refitted: set `refit` "
        "to false");
  Validation result = validator.run(state_->team, *state_->model, *state_->fitted, state_->data, state_->seed);
  const RowName by_number = [this](size_t k) { return fmt::format("row {}", rows().empty() ? k : rows()[k]); };
  const bool in_blocks = options.method == ValidationMethod::blocks || !options.groups.empty();
  result.sums = held_out_sums(state_->data, result.scores, in_blocks ? result.fold : std::vector<size_t>());
  append(result.warnings,
         check_validation({state_->data, result.scores, state_->name ? state_->name : by_number,
                           is_gaussian(model().response), state_->model->varies(), result.sums, result.unstable,
                           in_blocks, model().response.transform != ResponseTransform::none, !model().fields.empty()}));
  if (state_->checks_folds)
    append(result.warnings,
           check_flattering_folds(state_->data.sites, validator.split(state_->data.sites, state_->seed), {}));
  return result;
}

Simulation Fit::draw(const Sites& sites, size_t count, const PredictionOptions& options) const {
  require_count("count", count, 1, max_draws);
  const PredictionOptions own{.trend = options.trend,
                              .extrapolate = options.extrapolate,
                              .cell_points = options.cell_points,
                              .unit_effort = options.unit_effort,
                              .without = options.without};
  require_valid(own, sites.rows());
  if (options.observations) require_observable(own);
  const Places places(*state_, sites, own);
  SolverPlan& solver = *state_->model->solver().plan;
  if (const std::string obstacle =
          solver.obstacle_to_draws(state_->data.sites.rows(), places.cells().points.sites.rows());
      !obstacle.empty())
    throw InputError(obstacle);
  FittedModel& fitted = *state_->fitted;
  const Simulation found = conditional_draws(state_->team, solver.backend(), fitted.marginal(), fitted.fit.posterior,
                                             places.cells(), count, options.observations, state_->seed);
  return {places.spread(found.draws), places.warnings(), places.spread(found.observations)};
}

}  // namespace whittle
