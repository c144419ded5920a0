#pragma once

#include "prediction/cells.hpp"
#include "prediction/response_scale.hpp"

// The distribution of a new observation whose predictor, noise included, is normal or a mixture of normals.
namespace whittle {

/// The log density of an outcome, or the log probability of a censored one. The mean includes the offset.
double log_density(const ResponseScale& scale, Outcome outcome, double mean, double variance);

/// For an additive family, the parts include its error too.
Cells tabulate(const ResponseScale& scale, const std::vector<Normal>& parts, Exposure exposure);

}  // namespace whittle
