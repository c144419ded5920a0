#include "field/varying_field.hpp"

#include "numerics/error.hpp"

namespace whittle {
namespace {

Vector interpolate(const Projection& targets, const Vector& nodes) {
  const Matrix values = targets.interpolate(nodes, 1);
  return {values.values().begin(), values.values().end()};
}

}  // namespace

VaryingField::VaryingField(std::shared_ptr<const Mesh> mesh, const LocalShapes& nodes, double sd,
                           const PetscSettings& settings)
    : elements_({std::move(mesh)}),
      noise_variance_(elements_.size()),
      factor_(make_petsc_factor(elements_.pattern, settings)) {
  const auto [values, mass] = assemble_operator(elements_, nodes);
  for (size_t node = 0; node < mass.size(); ++node) noise_variance_[node] = 4 * pi * square(sd) * mass[node];
  if (!std::isfinite(factor_->factor(values))) {
    fail<NumericalError>("the field's operator is singular to rounding: lower its anisotropy, or shorten its range");
  }
}

Vector VaryingField::draw(Random& random, const Projection& targets) {
  Vector nodes = noise_variance_;
  for (double& value : nodes) value = std::sqrt(value) * random.normal();
  factor_->solve(nodes, 1);
  return interpolate(targets, nodes);
}

Vector VaryingField::covariance(Point with, const Projection& targets) {
  const Projection source(elements_, to_points({&with, 1}));
  Vector nodes = source.spread(Matrix::identity(1), elements_.size());
  factor_->solve(nodes, 1);
  for (size_t i = 0; i < nodes.size(); ++i) nodes[i] *= noise_variance_[i];
  factor_->solve(nodes, 1);
  return interpolate(targets, nodes);
}

}  // namespace whittle
