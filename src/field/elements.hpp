#pragma once

#include <array>
#include <memory>
#include <vector>

#include "field/ellipse.hpp"
#include "geometry/mesh.hpp"
#include "linalg/pattern.hpp"
#include "whittle/data.hpp"

namespace whittle {

using Meshes = std::vector<std::shared_ptr<const Mesh>>;

/// Where each mesh starts, and the last ends, when their nodes are numbered one mesh after another.
std::vector<size_t> first_nodes(const Meshes& meshes);

/// Their nodes, numbered that way.
std::vector<Point> all_nodes(const Meshes& meshes);

/// The linear basis functions of one triangle.
struct Element {
  Element(const Mesh& mesh, const Triangle& triangle);
  /// The parts of <grad phi_a, H grad phi_b> that multiply each entry of H.
  Tensor stiffness(size_t a, size_t b) const;

  double area;
  std::array<Point, 3> gradient;
};

/// Finite elements for (kappa^2 - div H grad) u = noise, with natural boundaries (Lindgren, Rue and Lindström, 2011).
/// K = kappa^2 M + H.xx G.xx + H.xy G.xy + H.yy G.yy, so assembly happens once.
/// The nodes of several meshes, one for each field, are numbered one mesh after another.
struct Elements {
  explicit Elements(Meshes of_fields);
  size_t size() const { return mass.size(); }

  /// visit(Element, the numbers of its corners)
  template <class Visit>
  void for_each_triangle(const Visit& visit) const {
    for (size_t f = 0; f < meshes.size(); ++f) {
      const auto offset = static_cast<Index>(first_node[f]);
      for (const Triangle& local : meshes[f]->triangles())
        visit(Element(*meshes[f], local), Triangle{local[0] + offset, local[1] + offset, local[2] + offset});
    }
  }

  Meshes meshes;
  std::vector<size_t> first_node;  ///< Of each mesh, and one past the last.
  Pattern pattern;
  Vector mass;                    ///< M, lumped.
  std::vector<Tensor> stiffness;  ///< G, on the pattern.
};

/// The matrix A that interpolates the sum of the fields at points. Every row has `width` entries.
struct Projection {
  /// Throws InputError for a point outside a mesh.
  Projection(const Meshes& meshes, const Points& points);
  Projection(const Elements& elements, const Points& points) : Projection(elements.meshes, points) {}
  size_t rows() const { return nodes.size() / width; }
  std::span<const Index> nodes_of(size_t row) const { return {&nodes[row * width], width}; }
  std::span<const double> weights_of(size_t row) const { return {&weights[row * width], width}; }
  /// Multiplies each field's part of each row by its weight there. `of_fields` is as in RowTerms.
  Projection weighted(const Matrix& of_fields) &&;
  /// With further entries in each row for the bases, whose columns are numbered on from `first_unknown`. Columns that
  /// the fitted rows lack are left out.
  Projection with_bases(const std::vector<BasisRows>& bases, size_t first_unknown) &&;
  /// A x, where x holds a row of `columns` values for each node.
  Matrix interpolate(std::span<const double> x, size_t columns) const;
  /// A' values, laid out as that x.
  Vector spread(const Matrix& values, size_t node_count) const;

  size_t width;
  std::vector<Index> nodes;
  Vector weights;
};

}  // namespace whittle
