#include "solver/spde/mesh_accuracy.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double least_edges_per_range = 8;
constexpr double advised_edges_per_range = 16;
/// A mesh that is much too coarse inflates the range that is fitted on it, so the advice is finer by up to this factor.
constexpr double most_allowance = 1.5;
/// Beyond this, the exact solver is too slow to advise.
constexpr size_t most_rows_for_exact = 4000;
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

Warnings check_meshes(const Meshes& meshes, const std::vector<bool>& given, const Points& points,
                      const Parameters& estimate, bool fitted) {
  const char* other = points.rows() > most_rows_for_exact ? "vecchia" : "exact";
  const ParameterLayout& layout = estimate.layout();
  Warnings warnings;
  for (size_t f = 0; f < meshes.size(); ++f) {
    const MeshFit fit = measure_mesh(*meshes[f], points);
    const Item minor = layout.item(names::minor_range, f);
    const Item major = layout.item(names::major_range, f);
    if (const double excess = fit.edge * least_edges_per_range / estimate[minor]; excess > 1) {
      const double allowance = fitted ? std::min(excess, most_allowance) : 1.0;
      warnings.push_back(
          {Doubt::coarse_mesh,
           fmt::format("the mesh is too coarse: its edges reach {:.3g} at the data, and the {} is only {:.3g}, so the "
                       "parameters describe the mesh as much as the field. {} {:.2g}, or use `solver: {}`",
                       fit.edge, layout.describe(minor), estimate[minor],
                       given[f] ? "Give a mesh with edges of" : "Set mesh.max_edge to",
                       estimate[minor] / advised_edges_per_range / allowance, other)});
    }
    if (fit.margin < least_margin_share * estimate[major]) {
      warnings.push_back(
          {Doubt::short_margin,
           fmt::format("the mesh's margin is too short: it ends {:.3g} from the data, and the {} is {:.3g}, so its "
                       "boundary inflates the variance. {} {:.2g}, or use `solver: {}`",
                       fit.margin, layout.describe(major), estimate[major],
                       given[f] ? "Give a mesh with a margin of" : "Set mesh.margin to", 1.5 * estimate[major],
                       other)});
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
             "in FitOptions::cover. A mesh.boundary, or the fine part of a mesh from files, must hold them",
             coarse, places.rows(), longest, estimate.layout().describe(minor), estimate[minor])});
  }
  return warnings;
}

}  // namespace whittle
