#include "analyses/prediction_step.hpp"
#include "checks/coarse_cells.hpp"
#include "field/row_terms.hpp"
#include "inference/sample.hpp"
#include "model/fit_state.hpp"
#include "model/response.hpp"
#include "model/rules.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

PredictionOptions options_for(const Model& model, const PredictionSpec& spec) {
  PredictionOptions options = spec.options;
  options.without = own_parts(model, options.without);
  return options;
}

Warnings doubts_of_places(const Fit& fit, const PredictionSpec& spec) {
  return spec.extrapolates ? Warnings()
                           : doubts_of_terms(fit.model(), fit.state().data.sites, spec.sites.subset(spec.complete));
}

/// GridEvidence::trend_changes. It is 0 where a raster has no value.
Matrix trend_changes(const Fit& fit, const PredictionSpec& spec) {
  const FittedModel& fitted = *fit.state().fitted;
  const std::vector<std::string> without = options_for(fit.model(), spec).without;
  const auto trend_at = [&](const Sites& sites) {
    const Targets targets = fitted.design().targets(fit.state().response, sites_for(fit.model(), sites, true, without),
                                                    true, Parts::without(fit.model(), without));
    Vector trend;
    for (size_t row = 0; row < sites.rows(); ++row) {
      trend.push_back(targets.exposures[row].offset);
      for (size_t k = 0; k < fitted.coefficients.mean.size(); ++k)
        trend.back() += targets.design(row, k) * fitted.coefficients.mean[k];
    }
    return trend;
  };
  Matrix changes(spec.sites.rows(), spec.scattered_covariates.size());
  for (size_t c = 0; c < changes.columns(); ++c) {
    const Sites scattered{spec.sites.points, spec.sites.time, spec.scattered_covariates[c]};
    const std::vector<size_t> rows = complete_rows(scattered);
    if (rows.empty()) continue;
    const Vector here = trend_at(spec.sites.subset(rows));
    const Vector there = trend_at(scattered.subset(rows));
    for (size_t k = 0; k < rows.size(); ++k) changes(rows[k], c) = there[k] - here[k];
  }
  return changes;
}

Warnings doubts_of_grid(const Fit& fit, const PredictionSpec& spec, const LayeredGrid& grid,
                        const Prediction& prediction, bool is_part) {
  const Grid& plane = grid.plane;
  const size_t middle = (plane.rows - 1) / 2 * plane.columns + (plane.columns - 1) / 2;
  Points edges(0, spec.coordinates.columns());
  for (const auto& [count, stride] : {std::pair(plane.columns, size_t{1}), std::pair(plane.rows, plane.columns),
                                      std::pair(grid.levels.size(), plane.columns * plane.rows)}) {
    if (count < 2) continue;
    Points edge = spec.coordinates.row_block(middle + stride, 1);
    for (size_t j = 0; j < edge.columns(); ++j) edge(0, j) -= spec.coordinates(middle, j);
    edges = stack(edges, edge);
  }
  FittedModel& fitted = *fit.state().fitted;
  const Sample& sample = fitted.marginal().sample();
  Sites centre = without_bases(site_block(sample.sites, sample.rows_of(fit.state().response)[0], 1));
  centre.terms.units.clear();
  // A hurdle's whole changes with its presence at most as it would under the log link.
  const ResponseFamily family = is_part ? gamma_family() : sample.form(fit.state().response).family;
  return check_coarse_cells(
      {fitted.fit.estimate, *family, centre, std::move(edges), trend_changes(fit, spec), spec.options, prediction});
}

}  // namespace

void check_prediction(const PredictionSpec& spec, const std::string& name, const Blocks& model, const Data* data) {
  const RowName place = [&spec](size_t k) { return spec.name(spec.complete[k]); };
  const Sites sites = spec.sites.subset(spec.complete);
  const auto of_complete = [&spec](const auto& all) { return all.empty() ? all : select(all, spec.complete); };
  for (const std::shared_ptr<const PreparedModel>& block : model.each)
    block->require_covered(sites.points, place, name);
  spec.source.blame([&] { require_additive_offset(model.whole.response, spec.sites, spec.options); });
  require_possible(model.whole.response, data != nullptr ? measured(data->response, data->censored) : Vector(),
                   {sites, of_complete(spec.options.observed), of_complete(spec.options.censored)}, place);
  if (data == nullptr || !spec.options.trend) return;
  for (const std::shared_ptr<const PreparedModel>& block : model.each)
    spec.source.blame([&] { return TrendDesign(block->model(), *data).at(sites); });
}

void add_needs(const std::string& name, const PreparedModel& model, const Workload& work, Outline& outline) {
  const Needs needs = needs_of(model, work);
  outline.tasks += needs.tasks;
  outline.seconds[model.uses_solver() ? Kernel(model) : Kernel()] += needs.seconds;
  if (needs.bytes <= outline.bytes) return;
  outline.bytes = needs.bytes;
  outline.memory_remedy = fmt::format("Model '{}' {}", name, model.solver().plan->memory_remedy(model.rows()));
}

void add_prediction_bytes(const PredictionSpec& spec, size_t models, Outline& outline) {
  const PredictionSize size = PredictionSize::of(spec, models);
  if (size.bytes() + bytes_per_target * real(spec.points()) > outline.bytes)
    outline.memory_remedy = size.remedy(spec.grid.has_value());
  outline.bytes += size.bytes();
}

void put_prediction_places(Record& record, const PredictionSpec& spec) {
  put_places(record, spec.coordinates, spec.grid);
  if (spec.copied) put_copied_grid(record, *spec.copied);
  put_identifiers(record, paths::places(), spec.identifiers);
  put_outlines(record, spec.outlines);
  if (!spec.degrees.empty()) put_degrees(record, paths::places(), spec.degrees);
  if (!spec.sites.time.empty()) record.put(paths::places().time(), spec.sites.time, Bulk::rows);
  if (!spec.options.quantiles.empty()) record.put(paths::places().levels(), spec.options.quantiles, Bulk::rows);
  if (!spec.options.exceed.empty()) record.put(paths::places().thresholds(), spec.options.exceed, Bulk::rows);
  if (!spec.options.cell_points.empty()) record.put_text(paths::places().support(), "cell", Bulk::notes);
  if (spec.areas && !spec.areas->size_unit.empty())
    record.put_text(paths::places().size_unit(), spec.areas->size_unit, Bulk::notes);
  record.put(paths::places().complete(), real(spec.complete.size())).bulk = Bulk::notes;
  if (!spec.options.truth.empty()) record.put(paths::places().truth(), spec.options.truth, Bulk::rows);
  if (!spec.options.observed.empty()) record.put(paths::places().response(), spec.options.observed, Bulk::rows);
  put_censored(record, paths::places(), spec.options.censored);
}

void predict_into(Record& record, const std::string& name, const Fit& fit, const PredictionSpec& spec,
                  ModelScores& scores) {
  Prediction prediction = fit.predict(spec.sites, options_for(fit.model(), spec));
  append(prediction.warnings, doubts_of_places(fit, spec));
  for (const Fit& block : fit.parts().empty() ? std::span(&fit, 1) : std::span(fit.parts())) {
    const Warnings doubts =
        spec.grid && spec.areas ? doubts_of_grid(block, spec, *spec.grid, prediction, &block != &fit) : Warnings();
    append(prediction.warnings, doubts);
    if (!doubts.empty()) break;
  }
  put_prediction(record, paths::model(name), prediction, fit.model().response.family.get());
  if (prediction.scores.rows() > 0) scores.emplace_back(name, std::move(prediction.scores));
}

Warnings draw_into(Record& record, const std::string& name, const Fit& fit, const PredictionSpec& spec, size_t count,
                   bool with_observations) {
  PredictionOptions options = options_for(fit.model(), spec);
  options.observations = with_observations;
  Simulation found = fit.draw(spec.sites, count, options);
  append(found.warnings, doubts_of_places(fit, spec));
  const auto put = [&record](const Path& path, const Matrix& draws) {
    record.put(path, draws.values(), Bulk::draws).shape = {draws.columns(), draws.rows()};
  };
  put(paths::model(name).simulated_draws(), found.draws);
  if (with_observations) put(paths::model(name).simulated_observations(), found.observations);
  return found.warnings;
}

}  // namespace whittle
