#include "config/yaml/call_reader.hpp"
#include "config/yaml/map_frame.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "config/yaml/term_reader.hpp"
#include "model/response.hpp"
#include "numerics/option_names.hpp"

namespace whittle {
namespace {

/// Adds the columns that it reads to `covariates`.
VariogramSpec read_variogram(const Setting& variogram, const DataFrame& frame, std::vector<Formula>& covariates) {
  variogram.allow({"cutoff", "bins", "estimator", "directions", "tolerance", "trend", "covariates", "time_lags",
                   "time_step", "holes", "hole_cutoff"});
  VariogramSpec spec{variogram.source(), read_bins(variogram, {})};
  spec.mean.trend = variogram["trend"].named_or(Trend::constant);
  covariates = read_covariates(variogram["covariates"], frame, spec.mean);
  if (!spec.mean.terms.empty())
    variogram["covariates"].refuse(
        "a variogram takes least-squares residuals: write a group as factor(), and a smooth as powers");
  spec.time_lags = {variogram["time_step"].positive_if_given(),
                    variogram["time_lags"].count_or(spec.time_lags.count, 0, 1000)};
  spec.hole_cutoff = variogram["hole_cutoff"].positive_if_given();
  if (const Setting holes = variogram["holes"]) {
    spec.holes = covariates.emplace_back(Formula{holes.text(), holes.source(), Reading::group}).name();
  } else if (spec.hole_cutoff) {
    variogram["hole_cutoff"].refuse("it needs `holes`, the column that names them");
  }
  return spec;
}

}  // namespace

ValidationSpec read_validation(const Setting& validate, std::vector<Formula>& covariates) {
  validate.allow({"method", "refit", "reweight", "folds", "size", "draws", "along", "groups", "hold_out", "alone"});
  ValidationOptions options{.method = validate["method"].named_or(ValidationMethod::loo),
                            .size = validate["size"].number_if_given(),
                            .reweight = validate["reweight"].flag_or(true),
                            .draws = validate["draws"].whole_if_given(),
                            .along = validate["along"].named_or(BlockAxis::space)};
  options.folds = validate["folds"].whole_or(options.folds);
  if (validate["hold_out"]) options.hold_out = validate["hold_out"].named_or(HoldOut::row);
  options.alone = validate["alone"].flag_or(true);
  if (validate["refit"]) options.refit = validate["refit"].flag();
  if (options.method == ValidationMethod::loo && validate["folds"])
    validate["folds"].refuse("it needs `method: kfold` or `blocks`");
  validate.blame([&] { require_valid(options); });
  const Setting groups = validate["groups"];
  if (!groups) return {validate.source(), options};
  if (options.method == ValidationMethod::blocks) groups.refuse("it needs `method: loo` or `kfold`");
  return {validate.source(), options,
          covariates.emplace_back(Formula{groups.text(), groups.source(), Reading::group}).name()};
}

ConditionalSpec read_conditional(const Setting& simulate, const std::optional<PredictionSpec>& prediction) {
  if (!prediction) simulate.refuse("conditional draws are made at the places of `predict`: add that section");
  ConditionalSpec spec{simulate.source(), simulate.allow({"draws", "observations"})["draws"].count(1, max_draws),
                       simulate["observations"].flag_or(false)};
  if (spec.observations) simulate.blame([&] { require_observable(prediction->options); });
  return spec;
}

AnalysisSpec read_analysis(const Setting& config, Inputs& inputs, bool is_generated) {
  const size_t dimensions = dimensions_of(config["data"]);
  if (!response_labels(config["data"]).empty()) return read_joint_analysis(config, inputs, is_generated);
  for (const char* key : {"hold_out", "alone"}) {
    if (config["validate"][key]) config["validate"][key].refuse("it needs several responses, under `data.responses`");
  }
  settle_frame(config, config["data"], inputs);
  AnalysisSpec spec;
  spec.is_generated = is_generated;
  VariogramOptions bins;
  std::vector<Formula> covariates;
  if (const Setting variogram = config["variogram"]) {
    bins = spec.variogram.emplace(read_variogram(variogram, inputs.frame(), covariates)).options;
    const bool on_sphere = inputs.projection() && inputs.projection()->is_sphere();
    if (on_sphere && !bins.directions.empty())
      variogram["directions"].refuse("the sphere has no fixed directions: leave it out");
    config.blame([&] { require_valid(bins, dimensions); });
  }
  std::vector<Formula> of_models;
  for (const auto& [name, model] : named_entries(config["models"])) {
    spec.model_names.push_back(name);
    if (!is_call(model))
      append(of_models, spec.models.emplace_back(read_model(name, model, bins, dimensions, inputs)).covariates);
  }
  spec.calls = read_calls(config["models"], inputs);
  if (spec.model_names.empty() && !is_generated &&
      (config["validate"] || config["predict"] || (!spec.variogram && !config["data"]["simulate"])))
    config["models"].refuse(
        "name at least one model, such as `models: {anisotropic: {}}`, or ask for a `variogram` alone");
  append(covariates, of_models);
  if (config["validate"]) spec.validation = read_validation(config["validate"], covariates);
  const bool minded =
      std::ranges::any_of(spec.models, [](const ModelSpec& each) { return minds_copies(each.model, each.options); });
  const bool skewed =
      std::ranges::any_of(spec.models, [](const ModelSpec& each) { return !is_gaussian(each.model.response); });
  spec.data = read_data(config["data"], covariates,
                        {minded ? Copies::suspect : Copies::keep, skewed, !spec.calls.empty()}, inputs);
  std::vector<Model> predicting;
  for (const ModelSpec& each : spec.models) predicting.push_back(each.model);
  const auto* simulated = std::get_if<SimulatedData>(&spec.data.origin);
  // The truth of an area needs the truth's own covariates there.
  if (simulated != nullptr && config["predict"]["areas"]) {
    append(of_models, simulated->truth.covariates);
    predicting.push_back(simulated->truth.model);
  }
  std::erase_if(of_models, [simulated](const Formula& each) {
    return simulated != nullptr && std::ranges::count(simulated->random_formulas, each.text, &Formula::text) > 0;
  });
  for (const char* key : {"time_lags", "time_step"}) {
    if (const Setting setting = config["variogram"][key]; setting && !spec.data.facts.space.has_time)
      setting.refuse("the data have no time: name its column as `data.time`");
  }
  if (config["predict"])
    spec.prediction = read_prediction(config["predict"], spec.data.facts, predicting, of_models, inputs,
                                      simulated != nullptr || !spec.calls.empty());
  // A study that keeps no rows would only throw those maps away.
  if (spec.prediction && config["study"] && !config["predict"]["each_field"])
    spec.prediction->options.each_field =
        std::ranges::any_of(config["study"]["keep"].items(), [](const Setting& kept) { return kept.is("rows"); });
  if (const Setting simulate = config["simulate"]) {
    spec.conditional = read_conditional(simulate, spec.prediction);
    if (spec.models.empty()) simulate.refuse("only our own models draw, and all of these are calls");
  }
  return spec;
}

}  // namespace whittle
