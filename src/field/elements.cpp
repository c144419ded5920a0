#include "field/elements.hpp"

namespace whittle {

Element::Element(const Mesh& mesh, const Triangle& triangle) {
  const auto corner = [&](size_t k) { return mesh.nodes()[triangle[k % 3]]; };
  area = cross(corner(1) - corner(0), corner(2) - corner(0)) / 2;
  for (size_t k = 0; k < 3; ++k) {
    const Point opposite = corner(k + 2) - corner(k + 1);
    gradient[k] = (0.5 / area) * Point{-opposite.y, opposite.x};
  }
}

Tensor Element::stiffness(size_t a, size_t b) const {
  const Point g = gradient[a];
  const Point h = gradient[b];
  return {area * g.x * h.x, area * (g.x * h.y + g.y * h.x), area * g.y * h.y};
}

std::vector<size_t> first_nodes(const Meshes& meshes) {
  std::vector<size_t> first = {0};
  for (const auto& mesh : meshes) first.push_back(first.back() + mesh->nodes().size());
  return first;
}

Elements::Elements(Meshes of_fields) : meshes(std::move(of_fields)), first_node(first_nodes(meshes)) {
  const auto for_each_triangle = [this](const auto& visit) {
    for (size_t f = 0; f < meshes.size(); ++f) {
      const auto offset = static_cast<Index>(first_node[f]);
      for (const Triangle& local : meshes[f]->triangles()) {
        visit(*meshes[f], local, Triangle{local[0] + offset, local[1] + offset, local[2] + offset});
      }
    }
  };
  pattern = Pattern(first_node.back(), [&](const Pattern::AddClique& add) {
    for_each_triangle([&add](const Mesh& /*mesh*/, const Triangle& /*local*/, const Triangle& nodes) { add(nodes); });
  });
  mass.resize(pattern.size());
  stiffness.resize(pattern.entries());
  for_each_triangle([this](const Mesh& mesh, const Triangle& local, const Triangle& nodes) {
    const Element element(mesh, local);
    for (size_t a = 0; a < 3; ++a) {
      mass[nodes[a]] += element.area / 3;
      for (size_t b = 0; b <= a; ++b) {
        Tensor& sum = stiffness[pattern.find(nodes[a], nodes[b])];
        const Tensor part = element.stiffness(a, b);
        sum = {sum.xx + part.xx, sum.xy + part.xy, sum.yy + part.yy};
      }
    }
  });
}

Projection::Projection(const Meshes& meshes, const Points& points)
    : width(3 * meshes.size()), nodes(width * points.rows()), weights(nodes.size()) {
  const std::vector<size_t> first_node = first_nodes(meshes);
  for (size_t f = 0; f < meshes.size(); ++f) {
    const std::vector<Location> locations = meshes[f]->locate_all(points);
    for (size_t i = 0; i < locations.size(); ++i) {
      for (size_t k = 0; k < 3; ++k) {
        nodes[i * width + 3 * f + k] = locations[i].nodes[k] + static_cast<Index>(first_node[f]);
        weights[i * width + 3 * f + k] = locations[i].weights[k];
      }
    }
  }
}

}  // namespace whittle
