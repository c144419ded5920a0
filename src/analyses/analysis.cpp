#include "analyses/analysis.hpp"

#include <algorithm>
#include <numeric>

#include "cli/memory.hpp"
#include "config/yaml/map_frame.hpp"
#include "numerics/simd.hpp"
#include "numerics/text.hpp"
#include "results/fit_record.hpp"
#include "results/score_record.hpp"

namespace whittle {
namespace {

constexpr size_t default_prediction_draws = 200;

Vector as_numbers(const std::vector<size_t>& indices) { return {indices.begin(), indices.end()}; }
Vector as_is(std::span<const double> values) { return {values.begin(), values.end()}; }

void put_prediction(const Destination& to, const PredictionPlan& plan, const Prediction& prediction) {
  const auto put = [&](const char* name, const Vector& values) {
    to.record.put(to.group + name, plan.spread(values), Bulk::rows);
  };
  put("/field_mean", prediction.field.mean);
  put("/field_sd", prediction.field.sd);
  if (!plan.with_trend) return;
  put("/mean", prediction.total.mean);
  put("/sd", prediction.total.sd);
  put("/sd_observation", prediction.sd_observation);
  if (!plan.observed.empty())
    put_scores(to, prediction.scores, [&plan](std::span<const double> values) { return plan.spread(values); });
}

}  // namespace

Analysis::Analysis(const Setting& config, Inputs& inputs, Occasion occasion) : config_(config), occasion_(occasion) {
  const size_t dimensions = dimensions_of(config["data"]);
  inputs.use_projection(projection_for(config["data"], inputs));
  VariogramOptions bins;
  std::vector<Setting> covariates;
  if (const Setting variogram = config["variogram"]) {
    variogram.allow({"cutoff", "bins", "estimator", "directions", "tolerance", "trend", "covariates"});
    bins = read_bins(variogram, bins, dimensions);
    covariates = variogram["covariates"].items();
    variogram_ = {bins, read_trend(variogram["trend"], Trend::constant), covariates};
  }
  std::vector<ModelPlan> plans;
  std::vector<Setting> of_models;
  for (const auto& [name, model] : named_entries(config["models"])) {
    const std::vector<Setting>& own =
        plans.emplace_back(read_model(name, model, bins, dimensions, inputs)).fields.covariates;
    of_models.insert(of_models.end(), own.begin(), own.end());
  }
  if (plans.empty() && (config["validate"] || config["predict"] || (!variogram_ && !config["data"]["simulate"]))) {
    config["models"].refuse(
        "name at least one model, such as `models: {anisotropic: {}}`, or ask for a `variogram` alone");
  }
  covariates.insert(covariates.end(), of_models.begin(), of_models.end());
  if (config["validate"]) validator_.emplace(config["validate"]);
  source_ = make_data_source(config["data"], covariates, inputs);
  const DataFacts& facts = source_->facts();
  if (config["predict"]) prediction_.emplace(config["predict"], facts, of_models, inputs);
  const Points cover = prediction_ ? stack(facts.cover, prediction_->sites.points) : facts.cover;
  for (ModelPlan& plan : plans)
    check_cover(models_.emplace_back(std::move(plan), facts, cover, validator_ || prediction_));
  // In a study, only what holds for every replicate is bad input.
  if (const Dataset* whole = source_->whole())
    check_rows(occasion == Occasion::single ? source_->draw(read_seed(config)) : *whole, read_seed(config));
}

void Analysis::check_cover(Model& model) {
  const auto check = [&](const Points& points, const auto& place) {
    if (const std::optional<size_t> outside = model.engine().first_outside(points)) {
      fail(
          "{}: the point ({}, {}) is outside the mesh of model '{}': use a mesh or margin that covers it, and check "
          "the units",
          place(*outside), points(*outside, 0), points(*outside, 1), model.plan().name);
    }
  };
  const Dataset* whole = source_->whole();
  check(source_->facts().cover,
        [&](size_t i) { return whole != nullptr ? source_->place(whole->rows[i]) : config_["data"].where(); });
  if (prediction_) check(prediction_->sites.points, [&plan = *prediction_](size_t i) { return plan.place(i); });
}

Regression Analysis::variogram_residuals(const Dataset& data, const VariogramPlan& plan) const {
  return config_["variogram"].blame([&] {
    return Regression(TrendDesign(plan.trend, plan.covariates, data.sites)
                          .sample(data.sites, data.response, source_->facts().coordinates));
  });
}

void Analysis::check_rows(const Dataset& data, const Seed& seed) {
  if (variogram_) variogram_residuals(data, *variogram_);
  for (const Model& model : models_) {
    checked_.emplace(model.plan().name, model.check(data, *source_));
    if (validator_ && occasion_ == Occasion::single) validator_->check(model, data, seed, *source_);
    if (!prediction_ || !prediction_->with_trend) continue;
    const FieldsPlan& plan = model.plan().fields;
    config_["predict"].blame(
        [&, &sites = prediction_->sites] { return TrendDesign(plan.trend, plan.covariates, data.sites).at(sites); });
  }
}

Warnings Analysis::warnings() const {
  Warnings all = source_->facts().warnings;
  if (prediction_) all.insert(all.end(), prediction_->warnings.begin(), prediction_->warnings.end());
  std::vector<std::string> flattered;
  for (const Model& model : models_) {
    for (const std::string& text : model.plan().ignored) all.push_back({Doubt::data, text});
    if (validator_ && validator_->leaks_into(model)) flattered.push_back(model.plan().name);
  }
  if (!flattered.empty() && flattered.size() < models_.size()) {
    all.push_back(
        {Doubt::comparison,
         fmt::format(
             "the parameters of {} have seen the held-out rows and the other models' have not, which flatters their "
             "scores. For a fair comparison set `validate.refit: true`",
             join(flattered))});
  }
  return all;
}

size_t Analysis::prediction_draws(const Model& model) const {
  return model.samples() && prediction_ ? prediction_->draws.value_or(default_prediction_draws) : 1;
}

void Analysis::outline_model(const Model& model, Outline& outline) const {
  const ModelPlan& plan = model.plan();
  const size_t rows = source_->facts().rows;
  const size_t targets = prediction_ ? prediction_->rows.size() : 0;
  const Engine& engine = model.engine();
  outline.models.push_back(plan.name);
  outline.team_multiple = std::lcm(outline.team_multiple, engine.group_size());
  outline.lines.push_back(fmt::format(
      "model {}: {}; solver {}{}", plan.name, model.estimates() ? name_of(plan.method) : "all parameters fixed",
      model.uses_solver() ? engine.description() : "none",
      engine.kind() == SolverKind::spde ? fmt::format(", about {:.0f} nodes", engine.nodes()) : ""));
  const ModelFacts facts =
      checked_.contains(plan.name) ? checked_.at(plan.name) : ModelFacts{1 + plan.fields.covariates.size()};
  if (facts.prior) outline.lines.push_back("  prior: " + join(facts.prior->describe()));
  if (plan.method == Method::variogram) outline.seconds += 5e-10 * square(real(rows));
  if (!model.uses_solver()) return;

  const SolverCost cost = solver_cost(engine, rows, targets);
  const double parameters = real(estimated_items(plan.fields.covariance).size());
  double search = plan.method == Method::variogram ? 1 : 1 + (rows > 500 ? 6 : 30) * square(parameters);
  if (cost.cheap_gradients && !model.samples()) search = std::min(search, parameters * (8 + parameters) + 1);
  const double draws = model.samples() ? real(plan.bayes.samples) : 1;
  const double per_fit = search + (model.samples() ? 1.5 * draws : 0);
  double evaluations = per_fit + (model.profiles() ? 400 * square(parameters) : 0);
  double bytes = validator_ || prediction_ ? cost.inverse_bytes : cost.bytes;
  // A search on a large dense problem also holds the inverse and two derivatives.
  if (engine.kind() == SolverKind::exact && model.estimates() && !model.samples() && plan.method != Method::variogram)
    bytes = std::max(bytes, 32 * square(real(rows)));
  if (validator_) {
    const double used = std::min(draws, real(validator_->draws(rows)));
    const double folds = real(validator_->folds(rows));
    evaluations += validator_->refits() ? folds * per_fit : 0;
    outline.seconds += used * (std::max(1.0, folds) * cost.precision_seconds + 2e-7 * real(rows));
    outline.tasks += used / 8 * std::max(1.0, folds);
    // Folds on a mesh share its factors.
    const double fold_bytes = engine.kind() == SolverKind::exact ? cost.bytes / 2 : cost.bytes / 10;
    bytes += folds > 0 ? fold_bytes : (100 + 32 * used) * real(rows);
  }
  outline.seconds +=
      evaluations * cost.seconds + (prediction_ ? real(prediction_draws(model)) * cost.kriging_seconds : 0);
  outline.tasks += evaluations / 8;
  // Each term of the trend is a column at the rows, the targets and the nodes.
  const double lanes = engine.factorisation() == Factorisation::batched ? widest_lanes : 1;
  bytes += real(facts.terms) * (32 * real(rows) + 16 * real(targets) + (prediction_ ? 16 : 8) * lanes * engine.nodes());
  bytes += 700 * draws + 150 * real(targets) +
           (model.samples() ? 40 * std::min(4e6, real(targets * prediction_draws(model))) : 0);
  if (bytes <= outline.bytes) return;
  outline.bytes = bytes;
  outline.memory_remedy =
      engine.kind() == SolverKind::exact
          ? fmt::format(
                "Model '{}' holds dense matrices of {} rows: use `solver: spde` with smoothness 1, or `data.subsample`",
                plan.name, rows)
          : fmt::format(
                "Model '{}' has about {:.0f} nodes: raise mesh.max_edge, or spread it with `ranks_per_factorisation`",
                plan.name, engine.nodes());
}

Outline Analysis::outline() const {
  const DataFacts& facts = source_->facts();
  Outline outline;
  outline.lines.push_back("data: " + facts.description);
  outline.team_multiple = facts.group_size;
  outline.memory_remedy = "Use fewer rows, or for simulated data `solver: spde`";
  if (variogram_) {
    outline.lines.push_back(fmt::format("variogram: {} bins", variogram_->options.bins));
    outline.seconds += 2e-10 * square(real(facts.rows));
    outline.tasks += real(facts.rows) / 512;
  }
  for (const Model& model : models_) outline_model(model, outline);
  if (validator_) outline.lines.push_back("validation: " + validator_->description());
  if (prediction_) outline.lines.push_back(fmt::format("prediction: {} places", prediction_->rows.size()));
  outline.bytes += facts.bytes + 300 * real(facts.rows) +
                   (prediction_ ? 100 * real(prediction_->rows.size() * (1 + models_.size())) : 0);
  for (const Warning& warning : warnings()) outline.warnings.push_back(warning.text);
  return outline;
}

void Analysis::run_one(const Team& team, const Seed& seed, Model& model, const Dataset& data, Record& record,
                       Scores& validated, Scores& predicted) {
  const Destination destination{record, "/models/" + model.plan().name};
  model.check(data, *source_);
  const FittedModel fitted = model.fit(team, data, seed, &destination);
  put_warnings(record, destination.group, fitted.fit.warnings);
  Validation validation;
  if (validator_) {
    validation = validator_->run(team, model, fitted, data, seed);
    const Destination to{record, destination.group + "/validation"};
    record.put(to.group + "/mean", validation.scores.column(Score::mean), Bulk::rows);
    record.put(to.group + "/sd", validation.scores.column(Score::sd), Bulk::rows);
    if (!validation.pareto_k.empty()) record.put(to.group + "/rows/pareto_k", validation.pareto_k, Bulk::rows);
    put_scores(to, validation.scores, as_is);
    put_warnings(record, destination.group, validation.warnings);
  }
  Prediction prediction;
  if (prediction_) {
    prediction = predict(team, *fitted.problem, fitted.fit.posterior.thinned(prediction_draws(model)),
                         fitted.targets(prediction_->sites, prediction_->observed, prediction_->with_trend));
    put_prediction({record, destination.group + "/prediction"}, *prediction_, prediction);
  }
  for (const Step& step : steps_) step(team, seed, model, fitted, destination);
  if (validation.scores.rows() > 0) validated.emplace_back(model.plan().name, std::move(validation.scores));
  if (prediction.scores.rows() > 0) predicted.emplace_back(model.plan().name, std::move(prediction.scores));
}

Record Analysis::run(const Team& team, const Seed& seed) {
  const DataFacts& facts = source_->facts();
  const Dataset data = source_->draw(seed);
  Record record;
  record.put("/data/row", as_numbers(data.rows), Bulk::rows);
  record.put("/data/coordinates", data.sites.points, Bulk::rows);
  record.put("/data/response", data.response, Bulk::rows);
  record.put("/data/dropped", real(facts.dropped)).bulk = Bulk::notes;
  record.put_texts("/data/coordinate_names", facts.coordinates, Bulk::notes);
  record.put_text("/data/response_name", facts.response, Bulk::notes);
  record.put_text("/data/description", facts.description, Bulk::notes);
  source_->annotate(data, record);
  if (data.truth) put_truth(record, *data.truth);
  if (occasion_ == Occasion::single) put_warnings(record, "", warnings());
  if (variogram_) {
    const Regression regression = variogram_residuals(data, *variogram_);
    // Differences of the response itself are exact, where those of its residuals from a constant are not.
    const std::span<const double> values =
        variogram_->trend <= Trend::constant && variogram_->covariates.empty() ? data.response : regression.residual();
    put_variogram({record, "/variogram"}, empirical_variogram(team, data.sites.points, values, variogram_->options));
  }
  if (validator_) {
    record.put_text("/validation/description", validator_->description(), Bulk::notes);
    if (const std::optional<Folds> folds = validator_->split(data, seed))
      record.put("/validation/fold", as_numbers(folds->of_row), Bulk::rows);
  }
  if (prediction_) {
    Array& coordinates = record.put("/prediction/coordinates", prediction_->coordinates, Bulk::rows);
    if (const std::optional<Grid>& grid = prediction_->grid)
      coordinates.attributes["shape"] = {real(grid->rows), real(grid->columns)};
    if (!prediction_->degrees.empty()) record.put("/prediction/lonlat", prediction_->degrees, Bulk::rows);
    if (!prediction_->observed.empty())
      record.put("/prediction/response", prediction_->spread(prediction_->observed), Bulk::rows);
  }
  Scores validated;
  Scores predicted;
  std::vector<std::string> names;
  for (Model& model : models_) {
    names.push_back(model.plan().name);
    run_model(record, "/models/" + names.back(), occasion_,
              [&] { run_one(model.team_for(team), seed, model, data, record, validated, predicted); });
    // Otherwise the factors of all models would be held at once. Replicates are worth keeping them for.
    if (occasion_ == Occasion::single) model.engine().release();
  }
  record.put_texts("/model_names", names, Bulk::notes);
  put_comparison(record, "validation", validated);
  put_comparison(record, "prediction", predicted);
  return record;
}

}  // namespace whittle
