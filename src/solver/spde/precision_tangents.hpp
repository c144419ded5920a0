#pragma once

#include "solver/spde/precision_route.hpp"

namespace whittle {

/// Solver::tangents by the trace formula on the selected inverses of K and of the posterior precision.
/// It costs about three likelihoods, however many directions there are.
Tangents precision_tangents(PrecisionRoute<double>& route, const Parameters& at, std::span<const Direction> directions);

}  // namespace whittle
