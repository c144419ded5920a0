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
/// Those of `data.responses`, or of `data.simulate.responses`. Empty if there is one response.
std::vector<std::string> response_labels(const Setting& data);
/// What read_analysis() does if there are any.
AnalysisSpec read_joint_analysis(const Setting& config, Inputs& inputs, bool is_generated);
/// Whether it has `data.generate`, or a file with no coordinates for the user's estimators alone.
bool takes_whole_tables(const Setting& config);
/// The inputs must outlive what it returns.
TableAnalysisSpec read_table_analysis(const Setting& config, Inputs& inputs);
RestorationSpec read_restoration(const Setting& config, Inputs& inputs);
SimulationSpec read_simulation(const Setting& config, Inputs& inputs);

/// Adds the column that it reads to `covariates`.
ValidationSpec read_validation(const Setting& validate, std::vector<Formula>& covariates);

/// `simulate` beside `data`.
ConditionalSpec read_conditional(const Setting& simulate, const std::optional<PredictionSpec>& prediction);

/// `data.censored`, which may be absent.
Censoring read_censoring(const Setting& censored);

/// How many coordinates the data are written with.
size_t dimensions_of(const Setting& data);
/// Whether a response is one of several. It may then be missing in any row, and have a `where`.
enum class Among { none, others, other_files };

/// What the models make of the rows.
struct DataUse {
  Copies copies;
  bool expects_skew;
  bool has_calls;  ///< Whether some are the user's own estimators.
  Among among = Among::none;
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

/// The same for each of several responses, at the places that are complete for all.
std::vector<PredictionSpec> read_predictions(const Setting& predict, const std::vector<ResponseAtPlaces>& responses,
                                             Inputs& inputs);

}  // namespace whittle
