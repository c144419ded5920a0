#pragma once

#include "inference/regression.hpp"
#include "numerics/row_name.hpp"

namespace whittle {

/// Throws InputError if the trend alone predicts some outcomes with certainty, so that a coefficient has no finite
/// estimate.
void require_no_separation(const Sample& sample, const Regression& regression, const RowName& name);

}  // namespace whittle
