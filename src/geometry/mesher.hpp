#pragma once

#include <optional>

#include "geometry/mesh.hpp"
#include "geometry/polygon.hpp"
#include "geometry/region.hpp"
#include "whittle/model.hpp"

namespace whittle {

/// The options with their defaults filled in, for a mesh that covers `points` and serves `observations` rows.
struct MeshDesign {
  MeshDesign(const MeshOptions& options, const Points& points, size_t observations);
  double expected_nodes() const;

  Region region;
  Point origin;
  Lattice lattice;
  double max_edge;
  double margin;
};

/// Nested lattices: fine over the region, doubling in spacing through the margin. The points themselves are never
/// nodes, so repeated, nearly repeated and collinear ones can neither make slivers nor keep refinement going.
Mesh generate_mesh(const MeshDesign& design);

}  // namespace whittle
