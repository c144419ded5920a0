#pragma once

#include "solver/spde/precision_route.hpp"

namespace whittle {

/// Solver::derivatives by the trace formula on the selected inverses of K and of the posterior precision.
/// It costs about three likelihoods, however many directions there are.
Derivatives precision_derivatives(PrecisionRoute<double>& route, const Parameters& at, Draws directions);

}  // namespace whittle
