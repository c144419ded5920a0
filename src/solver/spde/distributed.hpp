#pragma once

#include <mpi.h>

#include "solver/spde/spde.hpp"

namespace whittle {

/// Finite elements whose matrices and factors are spread over `ranks`, for a field too large for one of them.
/// Only the meshes and the observations are held whole by each. Everything on it is collective, and gives every rank
/// the same answer, which agrees with make_spde_backend's to rounding.
/// Likelihoods use MUMPS. Variances use its entries of the inverse, which cost a sparse solve for each node that is
/// asked about. Draws need no determinant, and use conjugate gradients with algebraic multigrid.
std::unique_ptr<Backend> make_distributed_backend(Meshes meshes, MPI_Comm ranks, const PetscSettings& settings);

}  // namespace whittle
