#pragma once

#include "field/elements.hpp"
#include "field/matern_field.hpp"
#include "linalg/petsc_factor.hpp"
#include "numerics/random.hpp"

namespace whittle {

/// kappa and v at some places.
struct LocalShapes {
  Vector kappa;
  Vector v1;
  Vector v2;

  /// Of a Matérn field of smoothness 1 with the shape at one place.
  MaternField at(size_t place) const { return {{std::sqrt(8.0) / kappa[place], v1[place], v2[place]}}; }
};

/// Finite elements for (kappa(x)^2 - div H(v(x)) grad) u = sqrt(4 pi) sd kappa(x) W, factorised by PETSc.
/// Each triangle takes the mean of kappa^2 and of H over its corners. Where they vary slowly, the variance is sd^2.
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
