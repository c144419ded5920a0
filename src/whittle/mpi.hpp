#pragma once

#include <mpi.h>

#include "whittle/options.hpp"

namespace whittle {

/// For Execution::ranks. MPI must be running, and must be the one that whittle was built with. A fit works on a
/// duplicate of the communicator, so its messages never meet the caller's.
///
///     options.execution.ranks = whittle::ranks_of(MPI_COMM_WORLD);
inline Ranks ranks_of(MPI_Comm communicator) { return {MPI_Comm_c2f(communicator)}; }

}  // namespace whittle
