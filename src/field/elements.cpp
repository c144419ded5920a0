#include "field/elements.hpp"

#include "numerics/matrix.hpp"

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

std::vector<Point> all_nodes(const Meshes& meshes) {
  std::vector<Point> nodes;
  for (const auto& mesh : meshes) nodes.insert(nodes.end(), mesh->nodes().begin(), mesh->nodes().end());
  return nodes;
}

Elements::Elements(Meshes of_fields) : meshes(std::move(of_fields)), first_node(first_nodes(meshes)) {
  pattern = Pattern(first_node.back(), [&](const Pattern::AddClique& add) {
    for_each_triangle([&add](const Element& /*element*/, const Triangle& nodes) { add(nodes); });
  });
  mass.resize(pattern.size());
  stiffness.resize(pattern.entries());
  for_each_triangle([this](const Element& element, const Triangle& nodes) {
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

Projection Projection::weighted(const Matrix& of_fields) && {
  for (size_t k = 0; k < weights.size() && !of_fields.empty(); ++k) weights[k] *= of_fields(k / width, k % width / 3);
  return std::move(*this);
}

Projection Projection::with_bases(const std::vector<BasisRows>& bases, size_t first_unknown) && {
  if (bases.empty()) return std::move(*this);
  const size_t count = rows();
  const Projection plain = *this;
  nodes.clear();
  weights.clear();
  for (size_t row = 0; row < count; ++row) {
    append(nodes, plain.nodes_of(row));
    append(weights, plain.weights_of(row));
    size_t offset = first_unknown;
    for (const BasisRows& basis : bases) {
      for (size_t k = 0; k < basis.values.columns(); ++k) {
        const bool is_known = basis.first[row] + k < basis.columns;
        nodes.push_back(static_cast<Index>(offset + (is_known ? basis.first[row] + k : k)));
        weights.push_back(is_known ? basis.values(row, k) : 0);
      }
      offset += basis.columns;
    }
  }
  width = nodes.size() / count;
  return std::move(*this);
}

Matrix Projection::interpolate(std::span<const double> x, size_t columns) const {
  Matrix values(rows(), columns);
  for (size_t k = 0; k < nodes.size(); ++k) {
    for (size_t c = 0; c < columns; ++c) values(k / width, c) += weights[k] * x[nodes[k] * columns + c];
  }
  return values;
}

Vector Projection::spread(const Matrix& values, size_t node_count) const {
  const size_t columns = values.columns();
  Vector x(node_count * columns);
  for (size_t k = 0; k < nodes.size(); ++k) {
    for (size_t c = 0; c < columns; ++c) x[nodes[k] * columns + c] += weights[k] * values(k / width, c);
  }
  return x;
}

}  // namespace whittle
