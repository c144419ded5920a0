#pragma once

#include <memory>

#include "solver/solver.hpp"

namespace whittle {

/// Up to this many observations, draws are factorised side by side in vector lanes; beyond it, by LAPACK.
inline constexpr size_t max_rows_in_lanes = 320;

/// The covariance matrix of this many places takes 3.2 GB.
inline constexpr size_t max_dense_places = 20'000;

enum class Batching { lanes, none };

/// Dense covariance matrices: any covariance and number of coordinates.
std::unique_ptr<Backend> make_exact_backend(Batching batching = Batching::lanes);

}  // namespace whittle
