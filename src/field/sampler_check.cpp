#include "field/sampler_check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "field/covariance_matrix.hpp"

namespace whittle {
namespace {

constexpr double tolerable_error = 0.06;
constexpr size_t random_sources = 4;
constexpr double widest_circumradius = 0.3;
constexpr double tolerable_share_of_places = 0.01;
constexpr size_t places_checked = 1000;

std::vector<size_t> some_rows(const Points& places, size_t count) {
  return Random({}, Purpose::subsample).choose(std::min(count, places.rows()), places.rows());
}

/// In units of 1 / kappa and in the field's metric. This, not the longest edge, bounds the error of linear elements:
/// anisotropy flattens a triangle that is not aligned with it, which then ties the field together across its grain.
double scaled_circumradius(const Mesh& mesh, const Triangle& triangle, const MaternField& field) {
  const std::array corners = {mesh.nodes()[triangle[0]], mesh.nodes()[triangle[1]], mesh.nodes()[triangle[2]]};
  const std::vector<Point> sides = to_list(field.whiten(
      std::sqrt(8 * field.smoothness), to_points(std::array{corners[1] - corners[0], corners[2] - corners[0]})));
  return length(sides[0]) * length(sides[1]) * length(sides[1] - sides[0]) / (2 * std::abs(cross(sides[0], sides[1])));
}

/// A point, and those half a range from it along the field's axes.
std::array<Point, 5> surroundings(Point point, const MaternField& field) {
  const Point axis = unit_vector(field.angle());
  const Point major = field.range * std::exp(field.log_ratio() / 2) / 2 * axis;
  const Point minor = field.range * std::exp(-field.log_ratio() / 2) / 2 * Point{-axis.y, axis.x};
  return {point, point + major, point - major, point + minor, point - minor};
}

}  // namespace

Vector covariance_around(const Parameters& parameters, Points places, Point with) {
  for (double& x : places.column(0)) x -= with.x;
  for (double& y : places.column(1)) y -= with.y;
  return covariance_at_lags(parameters, std::move(places));
}

Warnings check_stationary_mesh(VaryingField& elements, const MaternField& field, const Points& places,
                               const Projection& targets) {
  std::vector<size_t> sources = some_rows(places, random_sources);
  for (size_t axis = 0; axis < 2; ++axis) {
    const auto [lowest, highest] = std::ranges::minmax_element(places.column(axis));
    for (const auto& place : {lowest, highest}) sources.push_back(place - places.column(axis).begin());
  }
  double worst = 0;
  for (const size_t source : sources) {
    const Vector found = elements.covariance(point_at(places, source), targets);
    const Vector wanted = covariance_around(matern_parameters({field}), places, point_at(places, source));
    for (size_t i = 0; i < found.size(); ++i)
      worst = std::max(worst, std::abs(found[i] - wanted[i]) / square(field.sd));
  }
  if (worst <= tolerable_error) return {};
  return {{Doubt::coarse_mesh,
           fmt::format(
               "on this mesh, covariances are off by as much as {:.0f}% of the variance. Lower mesh.max_edge or widen "
               "mesh.margin, or leave out `mesh` and use method spectral or dense",
               100 * worst)}};
}

Warnings check_varying_mesh(const Mesh& mesh, const LocalShapes& nodes, const Points& places) {
  const Points some = places.select_rows(some_rows(places, places_checked));
  const std::vector<Location> locations = mesh.locate_all(some);
  double coarse = 0;
  double exposed = 0;
  for (size_t i = 0; i < some.rows(); ++i) {
    double radius = 0;
    bool inside = true;
    for (const Point point : surroundings(point_at(some, i), nodes.at(locations[i].nodes[0]))) {
      const std::optional<Location> location = mesh.locate(point);
      inside = inside && location;
      if (location) radius = std::max(radius, scaled_circumradius(mesh, location->nodes, nodes.at(location->nodes[0])));
    }
    coarse += radius > widest_circumradius ? 1 / real(some.rows()) : 0;
    exposed += inside ? 0 : 1 / real(some.rows());
  }
  Warnings warnings;
  if (coarse > tolerable_share_of_places) {
    warnings.push_back({Doubt::coarse_mesh, fmt::format("around {:.0f}% of the places the mesh is too coarse for the "
                                                        "range and the ratio, so covariances may be off "
                                                        "by a tenth of the variance or more. Lower mesh.max_edge",
                                                        100 * coarse)});
  }
  if (exposed > tolerable_share_of_places) {
    warnings.push_back(
        {Doubt::short_margin,
         fmt::format(
             "{:.0f}% of the places are within half a range of the mesh's boundary, which raises their variance. "
             "Widen mesh.margin",
             100 * exposed)});
  }
  return warnings;
}

}  // namespace whittle
