#include "solver/spde/mesh_accuracy.hpp"

#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double least_edges_per_range = 8;
constexpr double advised_edges_per_range = 16;
/// At this share of the range from a natural boundary, the variance is 4% too high.
constexpr double least_margin_share = 0.75;
constexpr size_t most_points_measured = 1000;

/// How a mesh serves some points.
struct MeshFit {
  double edge;    ///< The longest edge of a point's triangle: nine points in ten have no more.
  double margin;  ///< The distance from a point to the boundary: nineteen in twenty have no less.
};

MeshFit measure_mesh(const Mesh& mesh, const Points& points) {
  Vector edges;
  Vector margins;
  const size_t count = std::min(points.rows(), most_points_measured);
  for (size_t k = 0; k < count; ++k) {
    const Point point = point_at(points, k * points.rows() / count);
    if (const std::optional<Location> location = mesh.locate(point))
      edges.push_back(mesh.longest_edge(location->nodes));
    margins.push_back(mesh.distance_to_boundary(point));
  }
  return {quantile(edges, 0.9), quantile(margins, 0.05)};
}

}  // namespace

Warnings check_meshes(const Meshes& meshes, const Points& points, const Parameters& estimate) {
  const ParameterLayout& layout = estimate.layout();
  Warnings warnings;
  for (size_t f = 0; f < meshes.size(); ++f) {
    const MeshFit fit = measure_mesh(*meshes[f], points);
    const Item minor = layout.item(names::minor_range, f);
    const Item major = layout.item(names::major_range, f);
    if (fit.edge * least_edges_per_range > estimate[minor]) {
      warnings.push_back(
          {Doubt::coarse_mesh,
           fmt::format("the mesh is too coarse: its edges reach {:.3g} at the data, and the {} is only {:.3g}, so the "
                       "parameters "
                       "describe the mesh as much as the field. Set mesh.max_edge to {:.2g}, or use `solver: exact`",
                       fit.edge, layout.describe(minor), estimate[minor], estimate[minor] / advised_edges_per_range)});
    }
    if (fit.margin < least_margin_share * estimate[major]) {
      warnings.push_back(
          {Doubt::short_margin,
           fmt::format("the mesh's margin is too short: it ends {:.3g} from the data, and the {} is {:.3g}, so its "
                       "boundary inflates "
                       "the variance. Set mesh.margin to {:.2g}, or use `solver: exact`",
                       fit.margin, layout.describe(major), estimate[major], 1.5 * estimate[major])});
    }
  }
  return warnings;
}

Warnings check_meshes_at(const Meshes& meshes, const Points& observed, const Points& places,
                         const Parameters& estimate) {
  Warnings warnings;
  for (size_t f = 0; f < meshes.size(); ++f) {
    const Item minor = estimate.layout().item(names::minor_range, f);
    // In a margin the spacing doubles from ring to ring.
    const double limit =
        std::max(estimate[minor] / least_edges_per_range, 1.9 * measure_mesh(*meshes[f], observed).edge);
    size_t coarse = 0;
    double longest = 0;
    for (const Location& location : meshes[f]->locate_all(places)) {
      const double edge = meshes[f]->longest_edge(location.nodes);
      coarse += edge > limit ? 1 : 0;
      longest = std::max(longest, edge);
    }
    if (coarse == 0) continue;
    warnings.push_back(
        {Doubt::coarse_mesh,
         fmt::format(
             "{} of {} places lie where the mesh is coarser than at the data: its edges reach {:.3g} there, and "
             "the {} is only {:.3g}, so their sd is unreliable. Fit again with these places under `predict`, or "
             "in FitOptions::cover",
             coarse, places.rows(), longest, estimate.layout().describe(minor), estimate[minor])});
  }
  return warnings;
}

}  // namespace whittle
