#pragma once

#include "config/analysis_spec.hpp"
#include "model/blocks.hpp"

// Keys that are valid, and yet change nothing where they stand. Each gets a warning, and not a refusal, so that models
// can share their settings and a study can vary the method.
namespace whittle {

/// Of a model's `prior` and those of its parts, where the free parameters are drawn or weighed by it.
Warnings idle_priors(const Source& stated, const Model& model, const CovarianceModel& covariance);
/// Of a model that is simulated from.
Warnings idle_keys(const Source& stated, const Model& model);
/// Of a model that is fitted.
Warnings idle_keys(const ModelSpec& spec, const Blocks& model);
/// Of the other sections. `has_draws`: whether any model has more than one set of parameters.
Warnings idle_keys(const AnalysisSpec& spec, const DataFacts& data, bool has_draws);

}  // namespace whittle
