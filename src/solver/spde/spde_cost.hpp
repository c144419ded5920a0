#pragma once

#include "solver/solver_type.hpp"

namespace whittle {

/// `nodes_by_field` has the count of each field's mesh. `group_size` ranks share each factorisation.
SolverCost spde_cost(const Vector& nodes_by_field, Factorisation factorisation, size_t group_size, size_t rows,
                     size_t targets);

}  // namespace whittle
