#include "geometry/delaunay.hpp"

#include <CGAL/Constrained_Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

#include "numerics/error.hpp"

namespace whittle {
namespace {

enum class Side { unknown, inside, outside };

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using VertexBase = CGAL::Triangulation_vertex_base_with_info_2<Index, Kernel>;
using FaceBase =
    CGAL::Constrained_triangulation_face_base_2<Kernel, CGAL::Triangulation_face_base_with_info_2<Side, Kernel>>;
using Triangulation =
    CGAL::Constrained_Delaunay_triangulation_2<Kernel, CGAL::Triangulation_data_structure_2<VertexBase, FaceBase>,
                                               CGAL::No_constraint_intersection_requiring_constructions_tag>;

/// Floods the faces from the outside in. Each ring that is crossed changes the side.
void mark_sides(Triangulation& triangulation) {
  for (const auto face : triangulation.all_face_handles()) face->info() = Side::unknown;
  std::vector<std::pair<Triangulation::Face_handle, Side>> pending = {{triangulation.infinite_face(), Side::outside}};
  while (!pending.empty()) {
    const auto [face, side] = pending.back();
    pending.pop_back();
    if (face->info() != Side::unknown) {
      if (face->info() == side) continue;
      fail("two rings of the boundary share a side: join them into one, or move them apart");
    }
    face->info() = side;
    const Side across = side == Side::inside ? Side::outside : Side::inside;
    for (int k = 0; k < 3; ++k) pending.emplace_back(face->neighbor(k), face->is_constrained(k) ? across : side);
  }
}

}  // namespace

std::pair<std::vector<Point>, std::vector<Triangle>> triangulate(const std::vector<Point>& points,
                                                                 const Region& outline) {
  const auto convert = [](const std::vector<Point>& list) {
    std::vector<Kernel::Point_2> converted;
    converted.reserve(list.size());
    for (const Point point : list) converted.emplace_back(point.x, point.y);
    return converted;
  };
  Triangulation triangulation;
  const auto interior = convert(points);
  triangulation.insert(interior.begin(), interior.end());
  try {
    for (const Polygon& ring : outline.rings) {
      const auto corners = convert(ring);
      triangulation.insert_constraint(corners.begin(), corners.end(), true);
    }
  } catch (const Triangulation::Intersection_of_constraints_exception&) {
    fail("the boundary crosses itself: list its vertices in order around the region");
  }
  if (triangulation.dimension() < 2) return {};
  mark_sides(triangulation);

  constexpr Index unnumbered = std::numeric_limits<Index>::max();
  for (const auto vertex : triangulation.finite_vertex_handles()) vertex->info() = unnumbered;
  std::vector<Point> nodes;
  std::vector<Triangle> triangles;
  for (const auto face : triangulation.finite_face_handles()) {
    if (face->info() == Side::outside) continue;
    Triangle& triangle = triangles.emplace_back();
    for (int k = 0; k < 3; ++k) {
      const auto vertex = face->vertex(k);
      if (vertex->info() == unnumbered) {
        vertex->info() = static_cast<Index>(nodes.size());
        nodes.push_back({vertex->point().x(), vertex->point().y()});
      }
      triangle[k] = vertex->info();
    }
  }
  return {std::move(nodes), std::move(triangles)};
}

}  // namespace whittle
