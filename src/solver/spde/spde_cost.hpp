#pragma once

#include "solver/solver_type.hpp"

namespace whittle {

struct MeshSize {
  double nodes;
  double slices = 1;
  bool linked = false;  ///< Whether each slice depends on the one before it.
};

/// `fields` has the count of each field's mesh. `group_size` ranks share each factorisation.
SolverCost spde_cost(const std::vector<MeshSize>& fields, Factorisation factorisation, size_t group_size, size_t rows,
                     size_t targets);

}  // namespace whittle
