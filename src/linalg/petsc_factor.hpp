#pragma once

#include <memory>

#include "linalg/pattern.hpp"
#include "linalg/sparse_factor.hpp"
#include "whittle/options.hpp"

namespace whittle {

/// Factorises through PETSc: with its own Cholesky for small matrices and MUMPS for large ones, unless the settings
/// say otherwise. The pattern must outlive the factor.
std::unique_ptr<SparseFactor<double>> make_petsc_factor(const Pattern& pattern, const PetscSettings& settings);

/// Tries the settings on a tiny matrix. Throws InputError if PETSc rejects or ignores one, or if they give no
/// determinant.
void check_petsc_settings(const PetscSettings& settings);

}  // namespace whittle
