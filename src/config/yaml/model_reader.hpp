#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

namespace whittle {

/// The keys that mean nothing to a model without a field.
std::vector<std::string> keys_of_fields();
/// The keys that say what a predictor is made of, which each part of a hurdle may have of its own.
std::vector<std::string> keys_of_terms();

/// The keys that a fitted model and a simulated one have in common. `other_keys` are the further keys that the caller
/// reads from the same mapping.
ModelSpec read_fields(const std::string& name, const Setting& model, std::vector<std::string> other_keys,
                      size_t dimensions, Inputs& inputs);
/// One of an analysis's models. `bins` are those of the top level.
ModelSpec read_model(const std::string& name, const Setting& model, const VariogramOptions& bins, size_t dimensions,
                     Inputs& inputs);

/// Reads `fix` and `anisotropy` into a field whose covariance is set. `fix` may also hold `other_keys`.
void read_fixed(const Setting& fix, const Setting& anisotropy, const std::vector<std::string>& other_keys,
                Field& field);
/// Reads cutoff, bins, estimator, directions and tolerance over `options`.
VariogramOptions read_bins(const Setting& variogram, VariogramOptions options);

}  // namespace whittle
