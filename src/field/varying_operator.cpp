#include "field/varying_operator.hpp"

#include "field/local_field.hpp"

namespace whittle {

LocalShapes shapes_at_nodes(const Elements& elements, const Parameters& at) {
  const std::vector<Offsets> offsets = offsets_at(at, at.surfaces()->inputs_at(to_points(all_nodes(elements.meshes))));
  LocalShapes shapes;
  for (size_t f = 0; f < elements.meshes.size(); ++f) {
    const MaternField base = matern_field(at, f);
    for (size_t node = elements.first_node[f]; node < elements.first_node[f + 1]; ++node) {
      const Offsets own = at.layout().fields()[f].varies ? offsets[node] : Offsets{};
      shapes.kappa.push_back(base.kappa() * std::exp(-own.of(Local::range)));
      shapes.v1.push_back(base.v1 + own.of(Local::v1));
      shapes.v2.push_back(base.v2 + own.of(Local::v2));
    }
  }
  return shapes;
}

VaryingOperator assemble_operator(const Elements& elements, const LocalShapes& nodes) {
  std::vector<Tensor> tensors(elements.size());
  for (size_t node = 0; node < tensors.size(); ++node)
    tensors[node] = anisotropy_tensor(nodes.v1[node], nodes.v2[node]);
  VaryingOperator result{Vector(elements.pattern.entries()), Vector(elements.size())};
  elements.for_each_triangle([&](const Element& element, const Triangle& corners) {
    double squared_kappa = 0;
    Tensor h{};
    for (const Index node : corners) {
      h = {h.xx + tensors[node].xx / 3, h.xy + tensors[node].xy / 3, h.yy + tensors[node].yy / 3};
      squared_kappa += square(nodes.kappa[node]) / 3;
    }
    const double mass = squared_kappa * element.area / 3;
    for (size_t a = 0; a < 3; ++a) {
      result.mass[corners[a]] += mass;
      for (size_t b = 0; b <= a; ++b) {
        const Tensor g = element.stiffness(a, b);
        result.values[elements.pattern.find(corners[a], corners[b])] +=
            h.xx * g.xx + h.xy * g.xy + h.yy * g.yy + (a == b ? mass : 0);
      }
    }
  });
  return result;
}

Matrix slopes_by_shapes(const Elements& elements, const LocalShapes& nodes, const VaryingOperator& slopes) {
  Matrix result(3, elements.size());
  std::vector<Tensor> by_tensor(elements.size());
  elements.for_each_triangle([&](const Element& element, const Triangle& corners) {
    double by_mass = 0;
    Tensor by_h{};
    for (size_t a = 0; a < 3; ++a) {
      by_mass += slopes.mass[corners[a]] + slopes.values[elements.pattern.start(corners[a])];
      for (size_t b = 0; b <= a; ++b) {
        const double slope = slopes.values[elements.pattern.find(corners[a], corners[b])] / 3;
        const Tensor g = element.stiffness(a, b);
        by_h = {by_h.xx + slope * g.xx, by_h.xy + slope * g.xy, by_h.yy + slope * g.yy};
      }
    }
    for (const Index node : corners) {
      result(0, node) -= 2 * square(nodes.kappa[node]) * by_mass * element.area / 9;
      by_tensor[node] = {by_tensor[node].xx + by_h.xx, by_tensor[node].xy + by_h.xy, by_tensor[node].yy + by_h.yy};
    }
  });
  for (size_t node = 0; node < elements.size(); ++node) {
    for (const size_t k : {1, 2}) {
      const Tensor change =
          anisotropy_tensor_derivative({nodes.v1[node], nodes.v2[node]}, k == 1 ? Point{1, 0} : Point{0, 1});
      result(k, node) =
          change.xx * by_tensor[node].xx + change.xy * by_tensor[node].xy + change.yy * by_tensor[node].yy;
    }
  }
  return result;
}

Projection scaled_by_local_sd(Projection projection, const Parameters& at, const Sites& sites) {
  if (at.surfaces() == nullptr) return projection;
  const std::vector<Offsets> offsets = offsets_at(at, sites);
  for (size_t k = 0; k < projection.weights.size(); ++k) {
    if (at.layout().fields()[k % projection.width / 3].varies)
      projection.weights[k] *= std::exp(offsets[k / projection.width].of(Local::sd));
  }
  return projection;
}

}  // namespace whittle
