#pragma once

#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// The correlations of a joint model as square matrices, with their intervals, and any loadings. A pair that has no
/// such correlation has NaN.
void put_sharings(Record& record, const paths::Model& to, const Fit& joint);

void put_cross_variograms(Record& record, const paths::Model& to, const Fit& joint);

}  // namespace whittle
