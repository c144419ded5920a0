#pragma once

#include <memory>

#include "linalg/pattern.hpp"
#include "linalg/sparse_factor.hpp"
#include "linalg/supernodes.hpp"

namespace whittle {

/// CHOLMOD's ordering and supernodes for the batched kernel, which gains nothing from padding with zeros.
Supernodes analyse_for_lanes(const Pattern& pattern);

/// CHOLMOD's supernodal factorisation. Unlike PETSc's wrappers it shows its factor, which selected inversion needs.
/// The pattern must outlive it.
std::unique_ptr<SparseFactor<double>> make_cholmod_factor(const Pattern& pattern);

}  // namespace whittle
