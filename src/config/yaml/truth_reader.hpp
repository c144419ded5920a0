#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/setting.hpp"

// The keys of `data.simulate` that no model has.
namespace whittle {

/// From `noise_df` and `surfaces`. It adds the latter to what the truth reads and to what varies.
Departures read_departures(const Setting& simulate, ModelSpec& truth);

std::vector<RandomCovariate> read_random_covariates(const Setting& covariates, const Model& truth);
/// Takes out of `formulas` those that read one of the covariates, and returns them.
std::vector<Formula> take_formulas_of(const std::vector<RandomCovariate>& covariates, std::vector<Formula>& formulas);

}  // namespace whittle
