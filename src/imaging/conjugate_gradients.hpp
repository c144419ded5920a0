#pragma once

#include <functional>

#include "numerics/matrix.hpp"

namespace whittle {

using LinearMap = std::function<void(std::span<const double> from, std::span<double> to)>;

struct IterationLimits {
  double tolerance = 1e-6;  ///< Of the residual in the preconditioner's norm, relative to the start.
  size_t max_iterations = 2000;
};

struct IterativeSolution {
  Vector x;
  size_t iterations = 0;
  bool converged = false;
};

/// PETSc's preconditioned conjugate gradients on this rank, with neither matrix stored.
IterativeSolution conjugate_gradients(const LinearMap& matrix, const LinearMap& preconditioner,
                                      std::span<const double> right, const IterationLimits& limits);

}  // namespace whittle
