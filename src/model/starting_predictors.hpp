#pragma once

#include "inference/sample.hpp"

namespace whittle {

/// Sample::response, from the rest of the sample: the link of a mean near each response, less the offset. Where
/// Sample::is_exact, it is that of the response itself. Searches start from these, and default priors are scaled to
/// them.
Vector starting_predictors(const Sample& sample);

}  // namespace whittle
