#pragma once

#include "inference/parameter_fit.hpp"
#include "parallel/team.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Collective. Those of a varying fit's first field, and its noise, at sites that have the surface inputs.
LocalParameters local_parameters(const Team& team, const ParameterFit& fit, const Sites& sites);

}  // namespace whittle
