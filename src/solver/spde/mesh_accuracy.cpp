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

}  // namespace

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

Warnings check_meshes(const Meshes& meshes, const Points& points, const CovarianceModel& model,
                      const Parameters& estimate) {
  Warnings warnings;
  for (size_t f = 0; f < meshes.size(); ++f) {
    const MeshFit fit = measure_mesh(*meshes[f], points);
    const Item minor{Quantity::minor_range, f};
    const Item major{Quantity::major_range, f};
    if (fit.edge * least_edges_per_range > value_of(estimate, minor)) {
      warnings.push_back(
          {Doubt::coarse_mesh,
           fmt::format("the mesh is too coarse: its edges reach {:.3g} at the data, and the {} is only {:.3g}, so the "
                       "parameters "
                       "describe the mesh as much as the field. Set mesh.max_edge to {:.2g}, or use `solver: exact`",
                       fit.edge, model.describe(minor), value_of(estimate, minor),
                       value_of(estimate, minor) / advised_edges_per_range)});
    }
    if (fit.margin < least_margin_share * value_of(estimate, major)) {
      warnings.push_back(
          {Doubt::short_margin,
           fmt::format("the mesh's margin is too short: it ends {:.3g} from the data, and the {} is {:.3g}, so its "
                       "boundary inflates "
                       "the variance. Set mesh.margin to {:.2g}, or use `solver: exact`",
                       fit.margin, model.describe(major), value_of(estimate, major), 1.5 * value_of(estimate, major))});
    }
  }
  return warnings;
}

}  // namespace whittle
