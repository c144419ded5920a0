#pragma once

#include <memory>

#include "field/elements.hpp"
#include "linalg/petsc_factor.hpp"
#include "solver/solver.hpp"

namespace whittle {

struct SpdeOptions {
  Factorisation factorisation = Factorisation::batched;
  PetscSettings petsc = {};
  std::vector<InTime> in_time = {};  ///< For each field, or none if all are constant. None may be InTime::metric.
  bool varies = false;               ///< Whether it will meet varying parameters, which need Factorisation::supernodal.
};

/// Whether so few observations are cheaper through their dense covariance than through the posterior precision.
bool takes_covariance_route(size_t observations, size_t nodes);

/// Matérn fields of smoothness 1 as finite elements, on one mesh for each field.
std::unique_ptr<Backend> make_spde_backend(Meshes meshes, const SpdeOptions& options);

}  // namespace whittle
