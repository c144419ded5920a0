#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

namespace whittle {

/// The keys of a model that hold the settings of its random terms, such as `groups`.
std::vector<std::string> term_keys();

/// Reads a list of `covariates` into the covariates, interactions and random terms of `model`, and returns the formulas
/// that they need. A column's exact name always means that column.
std::vector<Formula> read_covariates(const Setting& list, const DataFrame& frame, Model& model);

/// Reads what term_keys() hold into the terms of `model`.
void read_term_settings(const Setting& settings, Model& model);

}  // namespace whittle
