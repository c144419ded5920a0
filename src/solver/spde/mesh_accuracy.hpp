#pragma once

#include "field/elements.hpp"
#include "numerics/warning.hpp"

namespace whittle {

/// How a mesh serves some points.
struct MeshFit {
  double edge;    ///< The longest edge of a point's triangle: nine points in ten have no more.
  double margin;  ///< The distance from a point to the boundary: nineteen in twenty have no less.
};

MeshFit measure_mesh(const Mesh& mesh, const Points& points);

/// Warns where a mesh is too coarse for its field's minor range, or ends too near for the major one.
Warnings check_meshes(const Meshes& meshes, const Points& points, const CovarianceModel& model,
                      const Parameters& estimate);

}  // namespace whittle
