#pragma once

#include "config/image_spec.hpp"
#include "config/simulation_spec.hpp"
#include "config/yaml/inputs.hpp"
#include "model/cleaning.hpp"

namespace whittle {

// The readers of a config's sections. Each checks its keys, reads the files that they name, and throws InputError
// with the line at fault. Rules that hold for callers of the library too are left to the core.

/// `is_generated` is as in AnalysisSpec.
AnalysisSpec read_analysis(const Setting& config, Inputs& inputs, bool is_generated = false);
/// Whether it has `data.generate`, or a file with no coordinates for the user's estimators alone.
bool takes_whole_tables(const Setting& config);
/// The inputs must outlive what it returns.
TableAnalysisSpec read_table_analysis(const Setting& config, Inputs& inputs);
RestorationSpec read_restoration(const Setting& config, Inputs& inputs);
SimulationSpec read_simulation(const Setting& config, Inputs& inputs);

/// Adds the column that it reads to `covariates`.
ValidationSpec read_validation(const Setting& validate, std::vector<Formula>& covariates);

/// `data.censored`, which may be absent.
Censoring read_censoring(const Setting& censored);

/// How many coordinates the data are written with.
size_t dimensions_of(const Setting& data);
/// What the models make of the rows.
struct DataUse {
  Copies copies;
  bool expects_skew;
  bool has_calls;  ///< Whether some are the user's own estimators.
};

/// `covariates` are those of all models, since all must see the same rows. Its `copies` holds unless the data say
/// otherwise.
DataSpec read_data(const Setting& data, const std::vector<Formula>& covariates, DataUse use, Inputs& inputs);
/// Of `data` with `simulate`.
DataFrame simulated_frame(const Setting& data, Inputs& inputs);
DataSpec read_simulated_data(const Setting& data, std::vector<Formula> covariates, bool has_calls, Inputs& inputs);

/// Of `covariates`, the places need those that one of the `models` predicts from. `keeps_columns` fills
/// PredictionSpec::columns.
PredictionSpec read_prediction(const Setting& predict, const DataFacts& data, const std::vector<Model>& models,
                               std::vector<Formula> covariates, Inputs& inputs, bool keeps_columns = false);

}  // namespace whittle
