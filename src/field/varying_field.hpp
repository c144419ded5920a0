#pragma once

#include "field/varying_operator.hpp"
#include "linalg/petsc_factor.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Finite elements for (kappa(x)^2 - div H(v(x)) grad) u = sqrt(4 pi) sd kappa(x) W, factorised by PETSc.
/// Where kappa and v vary slowly, the variance is sd^2.
class VaryingField {
 public:
  /// Throws NumericalError if the operator cannot be factorised.
  VaryingField(std::shared_ptr<const Mesh> mesh, const LocalShapes& nodes, double sd, const PetscSettings& settings);
  VaryingField(const VaryingField&) = delete;
  VaryingField& operator=(const VaryingField&) = delete;

  const Elements& elements() const { return elements_; }
  /// K^-1 D^(1/2) z at the targets, where D is the variance of the noise at each node.
  Vector draw(Random& random, const Projection& targets);
  /// K^-1 D K^-1 between a point and the targets.
  Vector covariance(Point with, const Projection& targets);

 private:
  Elements elements_;
  Vector noise_variance_;
  std::unique_ptr<SparseFactor<double>> factor_;
};

}  // namespace whittle
