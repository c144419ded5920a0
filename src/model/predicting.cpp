#include "checks/checks.hpp"
#include "model/effects.hpp"
#include "model/effort.hpp"
#include "model/places.hpp"
#include "numerics/error.hpp"
#include "prediction/cell_averages.hpp"
#include "prediction/conditional.hpp"
#include "prediction/local_parameters.hpp"

namespace whittle {
namespace {

Prediction predict_block(const Fit::State& block, const Team& team, const Seed& seed, const Places& places,
                         const PredictionOptions& options) {
  FittedModel& fitted = *block.fitted;
  const Model& model = block.model->model();
  SolverPlan& solver = *block.model->solver().plan;
  const CellTargets cells = places.cells();
  const WeightedDraws draws =
      fitted.draws_for(options.draws, prediction_draws(*block.model, cells.points.sites.rows()));
  const bool is_whole = places.targets().presence != nullptr;
  const bool of_points = options.cell_points.empty();
  Prediction result = of_points ? predict(team, fitted.marginal(), draws, places.targets())
                                : predict_cells(team, solver, fitted.marginal(), draws, cells, seed);
  if (of_points && options.trend && !block.whole().terms.empty()) {
    Prediction fields =
        predict(team.named("fields"), fitted.marginal(), draws, places.targets().of_fields(), Wanted::moments);
    result.field_mean = std::move(fields.field_mean);
    result.field_sd = std::move(fields.field_sd);
  }
  if (of_points && options.each_field && !is_whole)
    result.fields = field_maps(team, model, fitted.marginal(), draws, places.targets());
  for (auto& [label, map] : result.fields) map = {places.spread(map.mean), places.spread(map.sd)};
  if (!options.areas.empty()) {
    Backend& simulator = solver.simulator(block.fitted_sites().rows() + cells.points.sites.rows());
    result.areas =
        summarise_areas(team, simulator, fitted.marginal(), draws,
                        {cells, places.targets().sites.points, result.mean, block.data.frame == Frame::sphere},
                        places.areas(options), seed);
  }
  result.scale = places.scale();
  result.without = options.without;
  append(result.warnings, places.warnings());
  append(result.warnings, check_unstable_means(result));
  for (Matrix* table : {&result.quantiles, &result.exceedance, &result.expected_quantiles, &result.expected_exceedance})
    *table = places.spread(*table);
  for (Vector* values : {&result.mean, &result.sd, &result.sd_observation, &result.median, &result.unstable})
    *values = options.trend ? places.spread(*values) : Vector();
  for (Vector* values : {&result.field_mean, &result.field_sd}) *values = places.spread(*values);
  for (ScoreTable* scores : {&result.scores, &result.accuracy}) *scores = places.spread(std::move(*scores));
  if (block.model->varies() && !is_whole) result.local = local_parameters(team, fitted.fit, places.targets().sites);
  for (auto& [name, local] : result.local) local = {places.spread(local.estimate), places.spread(local.sd)};
  return result;
}

Prediction predict_link(const Fit::State& state, const Places& places, const PredictionOptions& options) {
  if (!state.parts.empty() || !options.trend || !options.areas.empty() || !options.cell_points.empty() ||
      !options.quantiles.empty() || !options.exceed.empty())
    throw OptionError("scale", "link",
                      "it gives only a mean and an sd, at points, with the trend, and not for a hurdle");
  Targets targets = places.targets();
  targets.has_trend = false;
  const WeightedDraws draws =
      state.fitted->draws_for(options.draws, prediction_draws(*state.model, targets.sites.rows()));
  const auto moments = [&](const Targets& own) {
    return predict(state.team, state.fitted->marginal(), draws, own, Wanted::moments);
  };
  Prediction whole = moments(targets);
  for (size_t t = 0; t < targets.exposures.size(); ++t) whole.field_mean[t] += targets.exposures[t].offset;
  const Prediction fields = moments(targets.of_fields());
  Prediction result;
  result.median = result.mean = places.spread(whole.field_mean);
  result.sd = places.spread(whole.field_sd);
  result.sd_observation = Vector(result.mean.size(), not_a_number);
  result.unstable = places.spread(Vector(targets.sites.rows()));
  result.field_mean = places.spread(fields.field_mean);
  result.field_sd = places.spread(fields.field_sd);
  result.scale = PredictionScale::link;
  result.without = options.without;
  result.warnings = places.warnings();
  return result;
}

}  // namespace

Prediction Fit::predict(const Sites& sites, const PredictionOptions& options) const {
  require_valid(options, sites.rows());
  const Places places(*state_, sites, options);
  if (options.on_link_scale) return predict_link(*state_, places, options);
  Prediction result = predict_block(*state_->blocks().back(), state_->team, state_->seed, places, options);
  if (const ResponseFamily& family = model().response.family; options.trend && family && family->link() == Link::log)
    append(result.warnings, check_thin_data(state_->data.response));
  if (const State& last = *state_->blocks().back(); !options.areas.empty() && last.model->maximises_likelihood())
    append(result.warnings, check_few_measured(last.data.censored));
  PredictionOptions alone = options;
  alone.areas.clear();
  for (size_t part = 0; part < parts().size() && options.each_field; ++part) {
    const State& own = parts()[part].state();
    result.parts.push_back(predict_block(own, own.team, state_->seed, places.of_part(part), alone));
  }
  return result;
}

Simulation Fit::draw(const Sites& sites, size_t count, const PredictionOptions& options) const {
  require_count("count", count, 1, max_draws);
  const PredictionOptions own{.trend = options.trend,
                              .draws = parts().empty() ? std::nullopt : std::optional(max_draws),
                              .extrapolate = options.extrapolate,
                              .cell_points = options.cell_points,
                              .unit_effort = options.unit_effort,
                              .without = options.without};
  if (options.on_link_scale) throw OptionError("scale", "link", "draws are of the response: leave it out");
  require_valid(own, sites.rows());
  if (options.observations) require_observable(own);
  const Places places(*state_, sites, own);
  const State& last = *state_->blocks().back();
  const CellTargets cells = places.cells();
  const size_t points = cells.points.sites.rows();
  const DrawPlan plan = plan_draws(*last.model, points, count);
  const WeightedDraws few = plan.parameter_sets ? last.fitted->draws_for({}, *plan.parameter_sets) : WeightedDraws();
  const WeightedDraws& posterior = plan.parameter_sets ? few : last.fitted->fit.posterior;
  Backend& simulator = last.model->solver().plan->simulator(last.fitted_sites().rows() + points);
  const Simulation found = conditional_draws(state_->team, simulator, last.fitted->marginal(), posterior, cells, plan,
                                             options.observations, state_->seed);
  return {places.spread(found.draws), places.warnings(), places.spread(found.observations)};
}

}  // namespace whittle
