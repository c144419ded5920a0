#pragma once

#include "numerics/matrix.hpp"

namespace whittle {

/// Above this Pareto k, importance sampling cannot be trusted.
inline constexpr double pareto_k_limit = 0.7;

struct Smoothed {
  Vector weights;  ///< They sum to 1.
  /// Infinite if there are too few draws to fit a tail, and minus infinity if the tail's weights are all equal.
  double pareto_k = infinity;
};

/// Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024), as in the R package loo.
/// A log ratio may be minus infinity, but not all of them.
Smoothed pareto_smooth(std::span<const double> log_ratios);

}  // namespace whittle
