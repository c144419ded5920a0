#include "geometry/ground_area.hpp"

#include <algorithm>
#include <array>

#include "geometry/projection.hpp"

namespace whittle {
namespace {

/// A projection's scale is found at about this many cells each way, and interpolated between them.
constexpr size_t most_nodes_across = 128;
constexpr double probe_metres = 100;

double squared_eccentricity(const Ground& ground) { return 1 - square(ground.polar_radius / ground.equatorial_radius); }

/// Between the equator and a latitude, for a radian of longitude (Snyder, 1987, equation 3-12).
double zone_area(const Ground& ground, double latitude) {
  const double sine = std::sin(std::clamp(latitude, -pi / 2, pi / 2));
  const double e = std::sqrt(squared_eccentricity(ground));
  return square(ground.polar_radius) / 2 * (sine / (1 - square(e * sine)) + (e > 0 ? std::atanh(e * sine) / e : sine));
}

Vector areas_in_angles(const Grid& grid, const Ground& ground) {
  const double radians = ground.to_radians(Points(1, 2, 1))(0, 1);
  const Point step = radians * grid.step;
  const double span = real(grid.columns) * step.x;
  const double trimmed = std::max(0.0, span - 2 * pi) / 2;
  Vector areas;
  for (size_t j = 0; j < grid.rows; ++j) {
    const double latitude = radians * grid.origin.y + real(j) * step.y;
    const double zone = zone_area(ground, latitude + step.y / 2) - zone_area(ground, latitude - step.y / 2);
    for (size_t i = 0; i < grid.columns; ++i) {
      const double width = std::min(real(i + 1) * step.x, span - trimmed) - std::max(real(i) * step.x, trimmed);
      areas.push_back(zone * std::max(width, 0.0));
    }
  }
  return areas;
}

/// The ground's square metres to a square unit of the map, at each point. NaN off the Earth.
Vector area_scales(const std::vector<Point>& points, const Ground& ground) {
  const double probe = probe_metres / ground.unit;
  std::vector<Point> around;
  for (const Point point : points) {
    for (const Point side : {Point{1, 0}, Point{-1, 0}, Point{0, 1}, Point{0, -1}})
      around.push_back(point + probe / 2 * side);
  }
  const Points angles = ground.to_radians(to_points(around));
  const auto geocentric = [&](size_t k) {
    const auto [longitude, latitude] = point_at(angles, k);
    const double normal =
        ground.equatorial_radius / std::sqrt(1 - squared_eccentricity(ground) * square(std::sin(latitude)));
    return std::array{normal * std::cos(latitude) * std::cos(longitude),
                      normal * std::cos(latitude) * std::sin(longitude),
                      normal * (1 - squared_eccentricity(ground)) * std::sin(latitude)};
  };
  const auto chord = [&](size_t k) {
    std::array<double, 3> difference = geocentric(k);
    std::ranges::transform(difference, geocentric(k + 1), difference.begin(), std::minus());
    return difference;
  };
  Vector scales;
  for (size_t k = 0; k < around.size(); k += 4) {
    const std::array<double, 3> across = chord(k);
    const std::array<double, 3> up = chord(k + 2);
    scales.push_back(std::sqrt(dot(across, across) * dot(up, up) - square(dot(across, up))) / square(probe));
  }
  return scales;
}

Vector areas_on_map(const Grid& grid, const Ground& ground) {
  const size_t stride = ceil_divide(std::max(grid.columns, grid.rows), most_nodes_across);
  const Grid nodes{grid.origin, real(stride) * grid.step, grid.columns / stride + 2, grid.rows / stride + 2};
  const Vector scales = area_scales(to_list(nodes.points()), ground);
  Vector areas;
  for (size_t j = 0; j < grid.rows; ++j) {
    for (size_t i = 0; i < grid.columns; ++i) {
      const double* corner = &scales[j / stride * nodes.columns + i / stride];
      const Point along = 1 / real(stride) * Point{real(i % stride), real(j % stride)};
      double scale = std::lerp(std::lerp(corner[0], corner[1], along.x),
                               std::lerp(corner[nodes.columns], corner[nodes.columns + 1], along.x), along.y);
      if (std::isnan(scale))
        scale = area_scales({grid.origin + Point{real(i) * grid.step.x, real(j) * grid.step.y}}, ground)[0];
      areas.push_back(std::isnan(scale) ? 0 : scale * grid.step.x * grid.step.y);
    }
  }
  return areas;
}

}  // namespace

Ground spherical_ground() {
  const auto to_radians = [](Points degrees) { return scale_axes(std::move(degrees), Vector(2, radians_per_degree)); };
  return {to_radians, true, 1000 * earth_radius_km, 1000 * earth_radius_km, 1000, "km"};
}

Vector ground_areas(const Grid& grid, const Ground& ground) {
  return ground.is_geographic ? areas_in_angles(grid, ground) : areas_on_map(grid, ground);
}

}  // namespace whittle
