#include "config/yaml/map_frame.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "numerics/option_names.hpp"

namespace whittle {
namespace {

ValidationSpec read_validation(const Setting& validate) {
  validate.allow({"method", "refit", "reweight", "folds", "size", "draws"});
  ValidationOptions options{.method = validate["method"].named_or(ValidationMethod::loo),
                            .size = validate["size"].number_if_given(),
                            .reweight = validate["reweight"].flag_or(true),
                            .draws = validate["draws"].whole_if_given()};
  options.folds = validate["folds"].whole_or(options.folds);
  if (validate["refit"]) options.refit = validate["refit"].flag();
  if (options.method == ValidationMethod::loo && validate["folds"])
    validate["folds"].refuse("it needs `method: kfold` or `blocks`");
  validate.blame([&] { require_valid(options); });
  return {validate.source(), options};
}

}  // namespace

AnalysisSpec read_analysis(const Setting& config, Inputs& inputs) {
  const size_t dimensions = dimensions_of(config["data"]);
  inputs.use_projection(projection_for(config["data"], inputs));
  AnalysisSpec spec;
  VariogramOptions bins;
  std::vector<Formula> covariates;
  if (const Setting variogram = config["variogram"]) {
    variogram.allow({"cutoff", "bins", "estimator", "directions", "tolerance", "trend", "covariates"});
    bins = read_bins(variogram, bins);
    config.blame([&] { require_valid(bins, dimensions); });
    covariates = read_formulas(variogram["covariates"]);
    VariogramSpec& own =
        spec.variogram.emplace(VariogramSpec{variogram.source(), bins, variogram["trend"].named_or(Trend::constant)});
    for (const Formula& formula : covariates) own.covariates.push_back(formula.text);
  }
  std::vector<Formula> of_models;
  for (const auto& [name, model] : named_entries(config["models"]))
    append(of_models, spec.models.emplace_back(read_model(name, model, bins, inputs)).covariates);
  if (spec.models.empty() &&
      (config["validate"] || config["predict"] || (!spec.variogram && !config["data"]["simulate"])))
    config["models"].refuse(
        "name at least one model, such as `models: {anisotropic: {}}`, or ask for a `variogram` alone");
  append(covariates, of_models);
  if (config["validate"]) spec.validation = read_validation(config["validate"]);
  spec.data = read_data(config["data"], covariates, inputs);
  if (config["predict"]) spec.prediction = read_prediction(config["predict"], spec.data.facts, of_models, inputs);
  if (const Setting simulate = config["simulate"]) {
    if (!spec.prediction) simulate.refuse("conditional draws are made at the places of `predict`: add that section");
    spec.conditional = {simulate.source(), simulate.allow({"draws"})["draws"].count(1, max_draws)};
  }
  return spec;
}

}  // namespace whittle
