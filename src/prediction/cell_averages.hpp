#pragma once

#include "prediction/kriging.hpp"
#include "solver/solver_type.hpp"

namespace whittle {

/// Collective. Block kriging: the prediction of each cell's average. Means are those of its points, and so exact. Sds,
/// quantiles and exceedances come from joint draws. An average has no noise, so those of an observation are the same.
/// It warns if the points are too few for cells of that size.
Prediction predict_cells(const Team& team, SolverPlan& solver, const Marginal& marginal, const WeightedDraws& posterior,
                         const CellTargets& cells, const Seed& seed);

}  // namespace whittle
