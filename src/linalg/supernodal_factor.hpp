#pragma once

#include <memory>

#include "linalg/pattern.hpp"
#include "linalg/sparse_factor.hpp"

namespace whittle {

/// A supernodal Cholesky factorisation on BLAS. Unlike PETSc's, it can be turned into a selected inverse.
/// `order` is for Supernodes::of.
std::unique_ptr<SparseFactor<double>> make_supernodal_factor(const Pattern& pattern, std::span<const Index> order = {});

}  // namespace whittle
