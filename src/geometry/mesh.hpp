#pragma once

#include <array>
#include <optional>
#include <vector>

#include "geometry/box_tree.hpp"

namespace whittle {

inline constexpr size_t max_mesh_nodes = 20'000'000;

inline bool is_node_number(double x) { return x >= 0 && x == std::floor(x) && x <= real(max_mesh_nodes); }

using Triangle = std::array<Index, 3>;

/// A point's triangle, and the values of its three basis functions there.
struct Location {
  Triangle nodes;
  std::array<double, 3> weights;
};

/// Triangles in the plane, with an index for finding points.
class Mesh {
 public:
  /// Throws InputError for a triangle with no area or a bad node, a node in no triangle, or overlapping triangles.
  Mesh(std::vector<Point> nodes, std::vector<Triangle> triangles);

  const std::vector<Point>& nodes() const { return nodes_; }
  const std::vector<Triangle>& triangles() const { return triangles_; }

  std::optional<Location> locate(Point point) const;
  std::optional<size_t> first_outside(const Points& points) const;
  /// Throws InputError for a point outside the mesh.
  std::vector<Location> locate_all(const Points& points) const;
  double longest_edge(const Triangle& triangle) const;
  double distance_to_boundary(Point point) const;

 private:
  /// visit(row, its location), in no set order. Returns the first row that has none.
  template <class Visit>
  std::optional<size_t> locate_each(const Points& points, const Visit& visit) const;
  void find_boundary();
  Rectangle bounds_of(const Triangle& triangle) const;

  std::vector<Point> nodes_;
  std::vector<Triangle> triangles_;
  std::vector<std::array<Index, 2>> boundary_;
  BoxTree index_;
};

}  // namespace whittle
