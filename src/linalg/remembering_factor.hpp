#pragma once

#include <memory>

#include "linalg/sparse_factor.hpp"

namespace whittle {

/// The same factor, which does nothing when it is given the matrix that it already holds. A likelihood, its gradient,
/// the trend and a map often ask for the same one in turn.
std::unique_ptr<SparseFactor<double>> remembering(std::unique_ptr<SparseFactor<double>> factor);

}  // namespace whittle
