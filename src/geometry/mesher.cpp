#include "geometry/mesher.hpp"

#include <algorithm>

#include "geometry/delaunay.hpp"
#include "geometry/sampled_extent.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// Rows of nodes beyond the region before the spacing first doubles.
constexpr double fine_rows = 3;
/// Lattice nodes keep this many spacings from the outline, so that no triangle there is a sliver.
constexpr double clearance = 0.5;
constexpr int refinement_rounds = 12;

/// Lengths are in units of max_edge and rounded, so the same data in other units gets the same mesh.
double snap(double x) { return std::round(x * 0x1p12) / 0x1p12; }

/// How far outside the region the lattice of this spacing extends. Coarser lattices get more rows: with the same
/// number, a smaller max_edge would leave the far margin as it is, and the error would not fall to 0.
double reach(double spacing) { return fine_rows * (2 * spacing - 1) * std::cbrt(spacing); }

struct Cell {
  std::int64_t i;
  std::int64_t j;
};

class Mesher {
 public:
  explicit Mesher(const MeshDesign& design)
      : square_(design.lattice == Lattice::square),
        margin_(snap(design.margin / design.max_edge)),
        region_(design.region) {
    for (Polygon& ring : region_.rings) {
      for (Point& vertex : ring) {
        vertex = (1 / design.max_edge) * (vertex - design.origin);
        // Without a margin the region's sides are the mesh's, and points on them must stay on them.
        if (margin_ > 0) vertex = {snap(vertex.x), snap(vertex.y)};
      }
    }
    while (reach(outer_spacing_) < margin_) outer_spacing_ *= 2;
    outline_ = margin_ > 0 ? Region{{widen(region_.vertices(), margin_)}} : region_;
  }

  std::pair<std::vector<Point>, std::vector<Triangle>> run() const {
    std::vector<Point> points = lattice_nodes();
    Region outline;
    for (const Polygon& ring : outline_.rings) outline.rings.push_back(divided(ring));
    auto mesh = triangulate(points, outline);
    for (int round = 0; margin_ == 0 && round < refinement_rounds && add_midpoints(mesh.first, mesh.second, points);
         ++round) {
      mesh = triangulate(points, outline);
    }
    return mesh;
  }

 private:
  double distance_outside(Point point) const {
    return region_.contains(point) ? 0 : region_.distance_to_outline(point);
  }

  /// A row height just under sqrt(3)/2 is exact in binary, which keeps lattice points exactly in line.
  Point position(Cell cell, double spacing) const {
    const auto i = static_cast<double>(cell.i);
    const auto j = static_cast<double>(cell.j);
    return spacing * (square_ ? Point{i, j} : Point{i + j / 2, j * (3547.0 / 4096)});
  }

  /// Descends from one coarse cell, so the cost follows the number of nodes and not the bounding box.
  std::vector<Point> lattice_nodes() const {
    double spacing = outer_spacing_;
    for (const Point vertex : outline_.vertices()) {
      while (spacing < 2 * length(vertex)) spacing *= 2;
    }
    std::vector<Point> nodes;
    for (const Cell cell : {Cell{-1, -1}, Cell{-1, 0}, Cell{0, -1}, Cell{0, 0}}) descend(cell, spacing, nodes);
    return nodes;
  }

  void descend(Cell cell, double spacing, std::vector<Point>& nodes) const {
    const Point corner = position(cell, spacing);
    const double outside = distance_outside(corner);
    if (spacing > 1 && outside <= reach(spacing / 2) + 2 * spacing) {
      for (const Cell step : {Cell{0, 0}, Cell{1, 0}, Cell{0, 1}, Cell{1, 1}}) {
        descend({2 * cell.i + step.i, 2 * cell.j + step.j}, spacing / 2, nodes);
      }
      return;
    }
    // A corner also belongs to every coarser lattice whose spacing divides its indices.
    while (spacing < outer_spacing_ && outside > reach(spacing) && cell.i % 2 == 0 && cell.j % 2 == 0) {
      cell = {cell.i / 2, cell.j / 2};
      spacing *= 2;
    }
    if (outside > reach(spacing)) return;
    const bool clear = outside + spacing < margin_ ||
                       (outline_.contains(corner) && outline_.distance_to_outline(corner) > clearance * spacing);
    if (clear) nodes.push_back(corner);
  }

  Polygon divided(const Polygon& ring) const {
    Polygon result;
    for (size_t k = 0; k < ring.size(); ++k) {
      const Point from = ring[k];
      const Point side = ring[(k + 1) % ring.size()] - from;
      const auto pieces = static_cast<size_t>(std::ceil(length(side) / outer_spacing_ - 1e-9));
      for (size_t piece = 0; piece < pieces; ++piece) result.push_back(from + (real(piece) / real(pieces)) * side);
    }
    return result;
  }

  /// Splits the long edges that appear where the lattice meets the region's own outline.
  bool add_midpoints(const std::vector<Point>& nodes, const std::vector<Triangle>& triangles,
                     std::vector<Point>& points) const {
    const double limit = (square_ ? std::numbers::sqrt2 : 1) + 1e-6;
    const size_t before = points.size();
    for (const Triangle& triangle : triangles) {
      for (size_t k = 0; k < 3; ++k) {
        const Point a = nodes[triangle[k]];
        const Point b = nodes[triangle[(k + 1) % 3]];
        if (a < b && length(b - a) > limit) {
          points.push_back(0.5 * (a + b));
        }
      }
    }
    return points.size() > before;
  }

  bool square_;
  double margin_;
  double outer_spacing_ = 1;
  Region region_;
  Region outline_;
};

/// The hull of all but stray points, and a margin that reaches those. They stay in the hull if the stated margin is
/// too short for that.
std::pair<Region, double> hull_of(const Points& points, std::optional<double> margin) {
  const std::vector<size_t> strays = stray_rows(points);
  std::vector<Point> core;
  for (size_t row = 0; row < points.rows(); ++row) {
    if (!std::ranges::binary_search(strays, row)) core.push_back(point_at(points, row));
  }
  Region hull{{convex_hull(std::move(core))}};
  double needed = 0;
  for (const size_t row : strays) needed = std::max(needed, 1.1 * hull.distance_to_outline(point_at(points, row)));
  if (margin.value_or(needed) < needed) return {{{convex_hull(to_list(points))}}, 0};
  return {std::move(hull), needed};
}

/// About three nodes to an observation, within what is neither too crude nor too slow.
double default_edge(const Region& region, double diameter, size_t observations) {
  const double nodes = std::clamp(3 * real(observations), 2500.0, 250'000.0);
  return std::max(std::sqrt(region.area() / (0.866 * nodes)), 2 * fine_rows * diameter / nodes);
}

}  // namespace

MeshDesign::MeshDesign(const MeshOptions& options, const Points& points, size_t observations)
    : lattice(options.lattice) {
  double to_strays = 0;
  std::tie(region, to_strays) =
      options.boundary.empty() ? hull_of(points, options.margin) : std::pair(Region::of(options.boundary), 0.0);
  const Box around = bounding_box(to_points(region.vertices()));
  const Box box = to_strays > 0 ? around : bounding_box(points);
  const double diameter = diagonal(around);
  if (!(diameter > 0)) fail("all points are at ({}, {}): a mesh needs at least two places", box.lower[0], box.lower[1]);
  origin = {box.lower[0], box.lower[1]};
  max_edge = options.max_edge.value_or(default_edge(region, diameter, observations));
  margin = options.margin.value_or(std::max({diameter, 4 * max_edge, to_strays}));
  // A nearer outline would disturb the lattice over the region.
  if (margin > 0) margin = std::max(margin, fine_rows * max_edge);
  if (margin == 0 && !(region.area() > 1e-6 * square(diameter))) {
    fail("the region has no area, so a margin of 0 leaves nothing to mesh: give a positive margin");
  }
  if (!(expected_nodes() <= real(max_mesh_nodes)) || margin > std::max(1e3 * diameter, to_strays) ||
      max_edge > 10 * diameter) {
    fail(
        "max_edge {:g} and margin {:g} do not suit a region {:g} across: they give about {:.3g} nodes (the limit is "
        "{}). "
        "Both are in the units of the coordinates",
        max_edge, margin, diameter, expected_nodes(), max_mesh_nodes);
  }
}

double MeshDesign::expected_nodes() const {
  const auto area_within = [this](double distance) {
    return region.area() / square(max_edge) + region.perimeter() / max_edge * (distance + 0.5) + pi * square(distance);
  };
  double cells = area_within(std::min(reach(1), margin / max_edge));
  for (double spacing = 2; reach(spacing / 2) < std::min(margin / max_edge, 1e12); spacing *= 2) {
    cells +=
        (area_within(std::min(reach(spacing), margin / max_edge)) - area_within(reach(spacing / 2))) / square(spacing);
  }
  return lattice == Lattice::square ? cells : cells / 0.866;
}

Mesh generate_mesh(const MeshDesign& design) {
  auto [nodes, triangles] = Mesher(design).run();
  for (Point& node : nodes) node = design.origin + design.max_edge * node;
  return {std::move(nodes), std::move(triangles)};
}

}  // namespace whittle
