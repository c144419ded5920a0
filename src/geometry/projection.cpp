#include "geometry/projection.hpp"

#include <algorithm>
#include <array>

#include "geometry/proj_handles.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Direction = std::array<double, 3>;
constexpr int centring_steps = 300;

bool is_known(Point point) { return std::isfinite(point.x) && std::isfinite(point.y); }

/// PROJ takes only the first turn or two.
Point within_a_turn(Point degrees) {
  return {std::abs(degrees.x) > 360 ? std::remainder(degrees.x, 360) : degrees.x, degrees.y};
}

/// One place has one direction, to the last bit, however its longitude is written.
Direction direction_of(Point degrees) {
  const double longitude = std::remainder(degrees.x, 360);
  const Point angles = radians_per_degree * Point{std::abs(degrees.y) == 90 ? 0
                                                  : longitude == -180       ? 180
                                                                            : longitude,
                                                  degrees.y};
  return {std::cos(angles.y) * std::cos(angles.x), std::cos(angles.y) * std::sin(angles.x), std::sin(angles.y)};
}

const Direction& farthest_from(const Direction& centre, const std::vector<Direction>& directions) {
  return *std::min_element(directions.begin(), directions.end(), [&centre](const Direction& a, const Direction& b) {
    return dot(a, centre) < dot(b, centre);
  });
}

double rounded(double value, double parts) { return std::round(value * parts) / parts + 0.0; }

}  // namespace

struct MapProjection::Handle {
  ProjContext context = quiet_context();
  ProjObject projection{nullptr, proj_destroy};

  /// PROJ works in radians.
  Points apply(Points points, PJ_DIRECTION direction) const {
    const double before = direction == PJ_FWD ? radians_per_degree : 1;
    const double after = direction == PJ_FWD ? 1 : 1 / radians_per_degree;
    for (size_t row = 0; row < points.rows(); ++row) {
      Point point = before * (direction == PJ_FWD ? within_a_turn(point_at(points, row)) : point_at(points, row));
      if (is_known(point)) {
        const PJ_XY moved = proj_trans(projection.get(), direction, proj_coord(point.x, point.y, 0, 0)).xy;
        point = after * Point{moved.x, moved.y};
      }
      points(row, 0) = is_known(point) ? point.x : not_a_number;
      points(row, 1) = is_known(point) ? point.y : not_a_number;
    }
    return points;
  }
};

MapProjection::MapProjection(Centre centre) : centre_(centre), handle_(std::make_shared<Handle>()) {
  handle_->projection.reset(proj_create(handle_->context.get(), definition().c_str()));
  if (!handle_->projection) fail<std::runtime_error>("PROJ cannot make the projection {}", definition());
}

void require_degrees(const Points& points, const std::function<std::string(size_t)>& place) {
  for (size_t row = 0; row < points.rows(); ++row) {
    const Point point = point_at(points, row);
    if (std::abs(point.y) > 90) {
      fail(
          "{}: ({}, {}) is not a longitude and a latitude. With `lonlat` every place is in degrees, longitude "
          "first: check the order, the units and any no-data value",
          place(row), point.x, point.y);
    }
  }
}

MapProjection MapProjection::around(const Points& degrees) {
  std::vector<Direction> directions;
  for (const Point point : to_list(degrees)) {
    if (is_known(point)) directions.push_back(direction_of(point));
  }
  if (directions.empty()) fail("no row has both a longitude and a latitude");
  // Towards the centre of the smallest ball around them (Badoiu and Clarkson, 2003), which knows no date line.
  std::sort(directions.begin(), directions.end());
  Direction centre = directions[0];
  for (int step = 1; step <= centring_steps; ++step) {
    const Direction far = farthest_from(centre, directions);
    for (size_t k = 0; k < 3; ++k) centre[k] += (far[k] - centre[k]) / (step + 1);
  }
  const Point middle{rounded(std::atan2(centre[1], centre[0]) / radians_per_degree, 100),
                     rounded(std::atan2(centre[2], std::hypot(centre[0], centre[1])) / radians_per_degree, 100)};
  centre = direction_of(middle);
  const double cosine = dot(centre, farthest_from(centre, directions));
  if (cosine <= 0) return sphere();
  const double scale_at_rim = 2 / (1 + cosine);
  return MapProjection({middle.x, middle.y, rounded(2 / (1 + scale_at_rim), 1e6)});
}

MapProjection projection_for(const Points& degrees, Frame frame) {
  if (degrees.columns() != 2 && degrees.columns() != 3)
    fail("in degrees the coordinates must be a longitude and a latitude, and then perhaps a depth");
  MapProjection projection = frame == Frame::sphere ? MapProjection::sphere() : MapProjection::around(degrees);
  if (projection.is_sphere() && degrees.columns() == 3)
    fail("the sphere has no depth: make that a covariate, or fit one hemisphere at a time with `lonlat: true`");
  return projection;
}

MapProjection MapProjection::defined_by(const std::string& definition) {
  const auto number = [&definition](const std::string& key) {
    const size_t at = definition.find(key);
    const std::optional<double> value =
        at == std::string::npos ? std::nullopt : parse_number(split(definition.substr(at + key.size()), ' ')[0]);
    if (!value) fail("'{}' is not a projection that whittle makes", definition);
    return *value;
  };
  return MapProjection({number("+lon_0="), number("+lat_0="), number("+k=")});
}

std::string MapProjection::definition() const {
  return fmt::format("+proj=stere +lat_0={} +lon_0={} +k={} +datum=WGS84 +units=km", centre_.latitude,
                     centre_.longitude, centre_.scale);
}

Points MapProjection::to_km(Points degrees) const {
  if (!is_sphere()) return handle_->apply(std::move(degrees), PJ_FWD);
  Points km(degrees.rows(), 3, not_a_number);
  for (size_t row = 0; row < km.rows(); ++row) {
    if (!is_known(point_at(degrees, row))) continue;
    const Direction direction = direction_of(point_at(degrees, row));
    for (size_t k = 0; k < 3; ++k) km(row, k) = earth_radius_km * direction[k];
  }
  return km;
}

Points MapProjection::to_degrees(Points km) const { return handle_->apply(std::move(km), PJ_INV); }

Distortion MapProjection::distortion(const Points& degrees) const {
  Distortion result{{centre_.scale, centre_.scale}};
  for (const Point point : to_list(degrees)) {
    if (!is_known(point)) continue;
    const Point angles = radians_per_degree * within_a_turn(point);
    const PJ_FACTORS factors = proj_factors(handle_->projection.get(), proj_coord(angles.x, angles.y, 0, 0));
    result.scale.upper = std::fmax(result.scale.upper, factors.meridional_scale);
    result.north_turn = std::fmax(result.north_turn, std::abs(factors.meridian_convergence) / radians_per_degree);
  }
  return result;
}

int find_epsg(const std::string& text) {
  const std::string code = text.substr(text.starts_with("EPSG:") || text.starts_with("epsg:") ? 5 : 0);
  if (code.empty() || code.size() > 5 || code.find_first_not_of("0123456789") != std::string::npos)
    fail("'{}' is not an EPSG code, such as EPSG:32633", text);
  const ProjContext context = quiet_context();
  const ProjObject system(proj_create_from_database(context.get(), "EPSG", code.c_str(), PJ_CATEGORY_CRS, 0, nullptr),
                          proj_destroy);
  if (!system) fail("PROJ's database has no system EPSG:{}", code);
  const PJ_TYPE type = proj_get_type(system.get());
  if (type != PJ_TYPE_PROJECTED_CRS && type != PJ_TYPE_GEOGRAPHIC_2D_CRS)
    fail("EPSG:{} is {}: give the code of its horizontal part", code, proj_get_name(system.get()));
  return std::stoi(code);
}

}  // namespace whittle
