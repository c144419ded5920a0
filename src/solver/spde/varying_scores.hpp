#pragma once

#include "solver/site_scores.hpp"
#include "solver/spde/precision_route.hpp"

namespace whittle {

/// Solver::site_scores for the varying operator, by the trace formula on selected inverses. The route must have just
/// been conditioned on `at`, and its factors are used up.
SiteScores varying_scores(PrecisionRoute<double>& route, const Parameters& at, const Matrix& weights);

}  // namespace whittle
