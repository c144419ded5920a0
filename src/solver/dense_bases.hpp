#pragma once

#include "solver/solver.hpp"

namespace whittle {

/// Gives the bases of the sites to a solver that knows nothing of them, as further columns of Z. Each column costs a
/// solve, so it suits up to some hundreds. `make` gives that solver for any columns.
std::unique_ptr<Solver> with_dense_bases(const Sites& sites, const Matrix& columns,
                                         const std::function<std::unique_ptr<Solver>(Matrix columns)>& make);

}  // namespace whittle
