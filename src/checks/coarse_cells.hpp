#pragma once

#include "whittle/fit.hpp"

namespace whittle {

/// An area's draws are of its cells' centres. Where those are nearly independent, they vary far more than the cells
/// that they stand for, and so its interval is too wide.
Warnings check_coarse_cells(const Prediction& prediction, const PredictionOptions& options);

}  // namespace whittle
