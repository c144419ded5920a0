#pragma once

#include "inference/parameter_fit.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Those of a varying fit's first field, and its noise, at sites that have the surface inputs.
LocalParameters local_parameters(const ParameterFit& fit, const Sites& sites);

}  // namespace whittle
