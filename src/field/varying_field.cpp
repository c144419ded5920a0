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
  Vector values(elements_.pattern.entries());
  for (const Triangle& triangle : elements_.meshes[0]->triangles()) {
    const Element element(*elements_.meshes[0], triangle);
    double squared_kappa = 0;
    Tensor h{};
    for (const Index node : triangle) {
      const Tensor corner = anisotropy_tensor(nodes.v1[node], nodes.v2[node]);
      h = {h.xx + corner.xx / 3, h.xy + corner.xy / 3, h.yy + corner.yy / 3};
      squared_kappa += square(nodes.kappa[node]) / 3;
    }
    for (size_t a = 0; a < 3; ++a) {
      const double mass = squared_kappa * element.area / 3;
      noise_variance_[triangle[a]] += 4 * pi * square(sd) * mass;
      for (size_t b = 0; b <= a; ++b) {
        const Tensor g = element.stiffness(a, b);
        values[elements_.pattern.find(triangle[a], triangle[b])] +=
            h.xx * g.xx + h.xy * g.xy + h.yy * g.yy + (a == b ? mass : 0);
      }
    }
  }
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
