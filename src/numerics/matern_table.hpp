#pragma once

#include <span>

namespace whittle {

/// Replaces each z^2 by the Matérn correlation at z, from a table and in vector registers. The relative error is below
/// 1e-10; correlations below exp(-300) become 0.
void matern_correlations(double smoothness, std::span<double> squared_arguments);

}  // namespace whittle
