#include "geometry/mesh.hpp"

#include <algorithm>

#include "geometry/hilbert.hpp"
#include "geometry/polygon.hpp"
#include "numerics/error.hpp"
#include "whittle/model.hpp"

namespace whittle {
namespace {

/// A point this far outside a triangle, as a share of its size, is on the edge up to rounding.
constexpr double edge_tolerance = 1e-7;

}  // namespace

Mesh::Mesh(std::vector<Point> nodes, std::vector<Triangle> triangles)
    : nodes_(std::move(nodes)), triangles_(std::move(triangles)) {
  if (triangles_.empty()) fail("the mesh has no triangles");
  if (nodes_.size() > max_mesh_nodes) fail("the mesh has {} nodes: the limit is {}", nodes_.size(), max_mesh_nodes);
  std::vector<bool> used(nodes_.size());
  for (size_t t = 0; t < triangles_.size(); ++t) {
    Triangle& triangle = triangles_[t];
    for (const Index node : triangle) {
      if (node >= nodes_.size()) {
        fail("triangle {} names node {}: nodes are counted from 0, so the last is {}", t, node, nodes_.size() - 1);
      }
      used[node] = true;
    }
    const double twice_area =
        cross(nodes_[triangle[1]] - nodes_[triangle[0]], nodes_[triangle[2]] - nodes_[triangle[0]]);
    if (!(std::abs(twice_area) > 1e-12 * square(longest_edge(triangle)))) {
      fail("triangle {} (nodes {}, {}, {}) has no area: remove it", t, triangle[0], triangle[1], triangle[2]);
    }
    if (twice_area < 0) std::swap(triangle[1], triangle[2]);
  }
  if (const auto unused = std::find(used.begin(), used.end(), false); unused != used.end()) {
    fail("node {} is in no triangle: every node must be, and nodes are counted from 0", unused - used.begin());
  }
  find_boundary();
  index_ = BoxTree(triangles_.size(), [this](size_t t) { return bounds_of(triangles_[t]); });
}

void Mesh::find_boundary() {
  struct Edge {
    std::uint64_t ends;
    bool ascending;
  };
  std::vector<Edge> edges;
  edges.reserve(3 * triangles_.size());
  for (const Triangle& triangle : triangles_) {
    for (size_t k = 0; k < 3; ++k) {
      const Index a = triangle[k];
      const Index b = triangle[(k + 1) % 3];
      edges.push_back({(std::uint64_t{std::min(a, b)} << 32U) | std::max(a, b), a < b});
    }
  }
  std::sort(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) { return a.ends < b.ends; });
  for (size_t first = 0, last = 0; first < edges.size(); first = last) {
    while (last < edges.size() && edges[last].ends == edges[first].ends) ++last;
    const std::array<Index, 2> ends = {static_cast<Index>(edges[first].ends >> 32U),
                                       static_cast<Index>(edges[first].ends)};
    if (last - first == 1) {
      boundary_.push_back(ends);
    } else if (last - first > 2 || edges[first].ascending == edges[first + 1].ascending) {
      fail("triangles overlap at the edge between nodes {} and {}: check that the two files belong together", ends[0],
           ends[1]);
    }
  }
}

Rectangle Mesh::bounds_of(const Triangle& triangle) const {
  Rectangle bounds;
  for (const Index node : triangle) bounds.include(nodes_[node]);
  const Point slack = edge_tolerance * (bounds.high - bounds.low);
  return {bounds.low - slack, bounds.high + slack};
}

std::optional<Location> Mesh::locate(Point point) const {
  std::optional<Location> best;
  double least_weight = -edge_tolerance;
  index_.find(point, [&](Index t) {
    const Triangle& triangle = triangles_[t];
    const Point a = nodes_[triangle[0]] - point;
    const Point b = nodes_[triangle[1]] - point;
    const Point c = nodes_[triangle[2]] - point;
    const double whole = cross(b - a, c - a);
    const std::array<double, 3> weights = {cross(b, c) / whole, cross(c, a) / whole, cross(a, b) / whole};
    const double least = std::min({weights[0], weights[1], weights[2]});
    if (least > least_weight) {
      least_weight = least;
      best = {triangle, weights};
    }
    return least_weight >= 0;
  });
  return best;
}

template <class Visit>
std::optional<size_t> Mesh::locate_each(const Points& points, const Visit& visit) const {
  // Neighbours walk the same boxes and triangles, so in this order they find them in the cache.
  const std::vector<Point> list = to_list(points);
  std::optional<size_t> outside;
  for (const size_t i : hilbert_order(list)) {
    if (const std::optional<Location> location = locate(list[i])) {
      visit(i, *location);
    } else {
      outside = std::min(outside.value_or(i), i);
    }
  }
  return outside;
}

std::optional<size_t> Mesh::first_outside(const Points& points) const {
  return locate_each(points, [](size_t /*i*/, const Location& /*location*/) {});
}

std::vector<Location> Mesh::locate_all(const Points& points) const {
  std::vector<Location> locations(points.rows());
  if (const auto outside = locate_each(points, [&](size_t i, const Location& location) { locations[i] = location; })) {
    fail("the point ({}, {}) is outside the mesh: use a mesh that covers it, or let whittle make one",
         points(*outside, 0), points(*outside, 1));
  }
  return locations;
}

double Mesh::longest_edge(const Triangle& triangle) const {
  const auto [a, b, c] = triangle;
  return std::max({length(nodes_[a] - nodes_[b]), length(nodes_[b] - nodes_[c]), length(nodes_[c] - nodes_[a])});
}

double Mesh::distance_to_boundary(Point point) const {
  double nearest = infinity;
  for (const auto [a, b] : boundary_) nearest = std::min(nearest, distance_to_segment(point, nodes_[a], nodes_[b]));
  return nearest;
}

std::shared_ptr<const Mesh> make_mesh(const Matrix& nodes, const Matrix& triangles) {
  if (nodes.columns() != 2 || triangles.columns() != 3)
    fail("a mesh needs nodes in 2 columns and triangles in 3, and has {} and {}", nodes.columns(), triangles.columns());
  if (!std::ranges::all_of(nodes.values(), [](double x) { return std::isfinite(x); }))
    fail("a node of the mesh is not finite");
  std::vector<Triangle> corners(triangles.rows());
  for (size_t t = 0; t < corners.size(); ++t) {
    for (size_t k = 0; k < 3; ++k) {
      const double node = triangles(t, k);
      if (!is_node_number(node))
        fail("triangle {}: {} is not a node: triangles list rows of the nodes, counted from 0", t, node);
      corners[t][k] = static_cast<Index>(node);
    }
  }
  return std::make_shared<const Mesh>(to_list(nodes), std::move(corners));
}

}  // namespace whittle
