#include <algorithm>

#include "checks/checks.hpp"
#include "checks/flattering_folds.hpp"
#include "model/effort.hpp"
#include "model/fit_state.hpp"
#include "model/response.hpp"
#include "model/validation.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"
#include "prediction/conditional.hpp"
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
    if (item->name == name && (layout.label(item) == field || (field.empty() && layout.fields().size() == 1)))
      return item;
    known.push_back(layout.describe(item));
  }
  const std::string asked = field.empty() ? std::string(name) : fmt::format("{} of field {}", name, field);
  fail("the model has no parameter '{}': {}", asked, suggest(asked, known));
}

/// The complete ones of some sites, ready for a fit to predict at.
class Places {
 public:
  Places(Fit::State& state, const Sites& given, const PredictionOptions& options) : count_(given.rows()) {
    const size_t dimensions = state.origin.projection ? 2 : state.data.sites.points.columns();
    if (given.time.empty() != state.data.sites.time.empty())
      fail("the {} have a time, and the {} have none: give both one, or neither", given.time.empty() ? "data" : "sites",
           given.time.empty() ? "sites" : "data");
    if (given.points.columns() != dimensions)
      fail("the sites have {} coordinates, and the data have {}", given.points.columns(), dimensions);
    if (!options.observed.empty() && options.observed.size() != count_)
      fail("`observed` has {} values for {} sites: give one for each", options.observed.size(), count_);
    Sites sites = sites_for(state.model->model(), given, options.trend);
    if (const std::optional<MapProjection>& projection = state.origin.projection) {
      require_degrees(sites.points, [](size_t row) { return fmt::format("site {}", row); });
      sites.points = projection->to_km(std::move(sites.points));
    }
    rows_ = complete_rows(sites);
    if (rows_.empty()) fail("none of the {} sites has all its coordinates and covariates", count_);
    if (rows_.size() < count_) sites = sites.subset(rows_);
    if (!options.extrapolate) warnings = check_places({state.data.sites, sites});
    state.model->require_covered(sites.points, [this](size_t k) { return fmt::format("site {}", rows_[k]); });
    state.fitted->problem();
    append(warnings, state.model->solver().plan->doubts_at(state.fitted->fit.estimate, state.data.sites, sites));
    const bool scored = options.trend && !options.observed.empty();
    const Model& model = state.model->model();
    for (const std::string& name : scored ? exposures_of(model) : std::vector<std::string>()) {
      if (!sites.covariates.contains(name))
        fail("the places have a response to score against, so they need {} too", name);
    }
    require_possible(model.response, sites, scored ? select(options.observed, rows_) : Vector(),
                     [this](size_t k) { return fmt::format("site {}", rows_[k]); });
    targets =
        state.fitted->targets(std::move(sites), scored ? select(options.observed, rows_) : Vector(), options.trend);
    targets.levels = options.quantiles;
    targets.thresholds = options.exceed;
  }

  /// Values at the targets, laid out by the sites that were given.
  Vector spread(std::span<const double> values) const {
    Vector all(count_, not_a_number);
    for (size_t k = 0; k < rows_.size(); ++k) all[rows_[k]] = values[k];
    return all;
  }

  Matrix spread(const Matrix& values) const {
    Matrix all(values.columns() == 0 ? 0 : count_, values.columns());
    for (size_t k = 0; k < values.columns(); ++k) std::ranges::copy(spread(values.column(k)), all.column(k).begin());
    return all;
  }

  std::vector<AreaPart> areas(const PredictionOptions& options) const {
    return area_parts(options, rows_, targets.sites.time);
  }

  ScoreTable spread(ScoreTable scores) const {
    if (scores.rows() == 0 || rows_.size() == count_) return scores;
    ScoreTable all(count_);
    const Vector packed = scores.packed();
    for (size_t k = 0; k < rows_.size(); ++k) all.set(rows_[k], std::span(packed).subspan(k * score_names.size()));
    return all;
  }

  Targets targets;
  Warnings warnings;

 private:
  size_t count_;
  std::vector<size_t> rows_;
};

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
  result.laplace_correction = state_->fitted->laplace.value_or(LaplaceError()).correction;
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
  Prediction result = whittle::predict(state_->team, fitted.problem(), draws, places.targets);
  if (!options.areas.empty()) {
    Backend& simulator =
        state_->model->solver().plan->simulator(state_->data.sites.rows() + places.targets.sites.rows());
    result.areas = summarise_areas(state_->team, simulator, fitted.problem(), draws, places.targets, result.mean,
                                   places.areas(options), state_->seed);
  }
  for (Matrix* table : {&result.quantiles, &result.exceedance}) *table = places.spread(*table);
  for (Vector* values : {&result.mean, &result.sd, &result.sd_observation})
    *values = options.trend ? places.spread(*values) : Vector();
  for (Vector* values : {&result.field_mean, &result.field_sd}) *values = places.spread(*values);
  result.scores = places.spread(std::move(result.scores));
  if (state_->model->varies()) result.local = local_parameters(fitted.fit, places.targets.sites);
  for (auto& [name, local] : result.local) local = {places.spread(local.estimate), places.spread(local.sd)};
  result.warnings = places.warnings;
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
  append(result.warnings, check_validation({state_->data, result.scores, state_->name ? state_->name : by_number,
                                            is_gaussian(model().response), state_->model->varies()}));
  if (state_->checks_folds)
    append(result.warnings,
           check_flattering_folds(state_->data.sites, validator.split(state_->data.sites, state_->seed), {}));
  return result;
}

Simulation Fit::draw(const Sites& sites, size_t count, const PredictionOptions& options) const {
  require_count("count", count, 1, max_draws);
  const Places places(*state_, sites, {.trend = options.trend, .extrapolate = options.extrapolate});
  SolverPlan& solver = *state_->model->solver().plan;
  if (const std::string obstacle = solver.obstacle_to_draws(state_->data.sites.rows(), places.targets.sites.rows());
      !obstacle.empty())
    throw InputError(obstacle);
  FittedModel& fitted = *state_->fitted;
  const Matrix values = conditional_draws(state_->team, solver.backend(), fitted.problem(), fitted.fit.posterior,
                                          places.targets, count, state_->seed);
  return {places.spread(values), places.warnings};
}

}  // namespace whittle
