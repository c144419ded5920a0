#pragma once

#include <functional>

#include "linalg/column_block.hpp"

namespace whittle {

using BlockProduct = std::function<ColumnBlock(const ColumnBlock&)>;

/// Solves A x = right for a positive definite A. `times` applies A, and `precondition` something near its inverse. Each
/// column stops by itself, once its squared residual in the preconditioner's norm is `tolerance` times the first. One
/// that does not get there is NaN.
ColumnBlock conjugate_gradients(ColumnBlock right, const BlockProduct& times, const BlockProduct& precondition,
                                double tolerance, size_t most_iterations);

}  // namespace whittle
