#include "solver/spde/distributed_operator.hpp"

#include <algorithm>

#include "geometry/hilbert.hpp"

namespace whittle {

/// visit(field, element, its rows, the corner that is this rank's)
template <class Visit>
void DistributedOperator::for_each_corner(const Visit& visit) const {
  for (size_t f = 0; f < meshes_.size(); ++f) {
    const Index* row_of = &row_of_[first_node_[f]];
    for (const Triangle& local : meshes_[f]->triangles()) {
      const Triangle corners = {row_of[local[0]], row_of[local[1]], row_of[local[2]]};
      for (size_t a = 0; a < 3; ++a) {
        if (rows_.holds(corners[a])) visit(f, Element(*meshes_[f], local), corners, a);
      }
    }
  }
}

DistributedOperator::DistributedOperator(Meshes meshes, MPI_Comm ranks)
    : meshes_(std::move(meshes)),
      first_node_(first_nodes(meshes_)),
      ranks_(ranks),
      rows_(ranks, first_node_.back()),
      row_of_(first_node_.back()),
      mass_(rows_.last - rows_.first) {
  const std::vector<Index> order = hilbert_order(all_nodes(meshes_));
  for (Index row = 0; row < order.size(); ++row) {
    row_of_[order[row]] = row;
    if (rows_.holds(row)) node_of_.push_back(order[row]);
  }
  for_each_corner([this](size_t /*f*/, const Element& element, const Triangle& corners, size_t a) {
    mass_[corners[a] - rows_.first] += element.area / 3;
  });
}

Projection DistributedOperator::project(const Points& points) const {
  Projection projection(meshes_, points);
  for (Index& node : projection.nodes) node = row_of_[node];
  return projection;
}

double DistributedOperator::forcing(const Parameters& parameters, size_t row) const {
  const MaternField field =
      matern_field(parameters, std::ranges::upper_bound(first_node_, node_of(row)) - first_node_.begin() - 1);
  return field.sd * field.kappa() * std::sqrt(4 * pi * mass_[row - rows_.first]);
}

void DistributedOperator::assemble(const Parameters& parameters, DistributedMatrix& k) const {
  std::array<Tensor, max_fields> h{};
  std::array<double, max_fields> kappa_squared{};
  for (size_t f = 0; f < meshes_.size(); ++f) {
    const MaternField field = matern_field(parameters, f);
    h[f] = anisotropy_tensor(field.v1, field.v2);
    kappa_squared[f] = square(field.kappa());
  }
  k.assemble([&](const DistributedMatrix::Add& add) {
    for_each_corner([&](size_t f, const Element& element, const Triangle& corners, size_t a) {
      for (size_t b = 0; b < 3; ++b) {
        const Tensor g = element.stiffness(a, b);
        const double mass = a == b ? kappa_squared[f] * element.area / 3 : 0;
        add(corners[a], corners[b], mass + g.xx * h[f].xx + g.xy * h[f].xy + g.yy * h[f].yy);
      }
    });
  });
}

}  // namespace whittle
