#include "geometry/reference_system.hpp"

#include <memory>

#include "geometry/proj_handles.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

ProjObject horizontal_part(const ProjContext& context, const std::string& system) {
  require_self_contained(system);
  ProjObject whole(proj_create(context.get(), (system.starts_with('+') ? system + " +type=crs" : system).c_str()),
                   proj_destroy);
  if (!whole || proj_is_crs(whole.get()) == 0) fail("'{:.60}' is not a reference system that PROJ knows", system);
  if (proj_get_type(whole.get()) != PJ_TYPE_COMPOUND_CRS) return whole;
  return {proj_crs_get_sub_crs(context.get(), whole.get(), 0), proj_destroy};
}

/// Without the way to WGS 84 that may be bound to it.
ProjObject own_part(const ProjContext& context, const std::string& system) {
  ProjObject part = horizontal_part(context, system);
  if (proj_get_type(part.get()) == PJ_TYPE_BOUND_CRS) part.reset(proj_get_source_crs(context.get(), part.get()));
  return part;
}

ProjObject operation_between(const ProjContext& context, const ProjObject& source, const ProjObject& target) {
  ProjObject operation(proj_create_crs_to_crs_from_pj(context.get(), source.get(), target.get(), nullptr, nullptr),
                       proj_destroy);
  if (operation) operation.reset(proj_normalize_for_visualization(context.get(), operation.get()));
  if (!operation)
    fail("PROJ knows no way from {} to {}: save both files in one system", proj_get_name(source.get()),
         proj_get_name(target.get()));
  return operation;
}

/// What the operation gives is multiplied by `factor`.
Reprojection applying(const std::shared_ptr<ProjContext>& context, ProjObject operation, double factor = 1) {
  // The operation must end before its context.
  struct Way {
    std::shared_ptr<ProjContext> context;
    ProjObject operation;
  };
  return [way = std::make_shared<Way>(Way{context, std::move(operation)}), factor](Points points) {
    for (size_t row = 0; row < points.rows(); ++row) {
      if (std::isnan(points(row, 0) + points(row, 1))) continue;
      const PJ_XY moved =
          proj_trans(way->operation.get(), PJ_FWD, proj_coord(points(row, 0), points(row, 1), 0, HUGE_VAL)).xy;
      const bool known = std::isfinite(moved.x + moved.y);
      points(row, 0) = known ? factor * moved.x : not_a_number;
      points(row, 1) = known ? factor * moved.y : not_a_number;
    }
    return points;
  };
}

/// Of its first axis: the metres or radians in it, and its name.
std::pair<double, std::string> unit_of(const ProjContext& context, const ProjObject& system) {
  const ProjObject axes(proj_crs_get_coordinate_system(context.get(), system.get()), proj_destroy);
  double size = 1;
  const char* name = "";
  proj_cs_get_axis_info(context.get(), axes.get(), 0, nullptr, nullptr, nullptr, &size, &name, nullptr, nullptr);
  return {size, size == 1 ? "m" : size == 1000 ? "km" : name};
}

}  // namespace

void require_self_contained(const std::string& system) {
  const std::string text = lower_case(system);
  for (const std::string_view key : {"grids=", "init=", "file=", "parameterfile[", "proj4_grids"}) {
    for (size_t at = text.find(key); at != std::string::npos; at = text.find(key, at + 1)) {
      const std::string_view value = std::string_view(text).substr(at + key.size());
      if (!value.starts_with("@null") && !value.starts_with("epsg:"))
        fail("its reference system names another file, which is never opened: save it with an EPSG code");
    }
  }
}

bool is_geographic(const std::string& system) {
  if (system.empty()) return false;
  const ProjContext context = quiet_context();
  const PJ_TYPE type = proj_get_type(own_part(context, system).get());
  return type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_GEOGRAPHIC_3D_CRS;
}

bool systems_differ(const std::string& one, const std::string& other) {
  if (one.empty() || other.empty() || one == other) return false;
  const ProjContext context = quiet_context();
  return proj_is_equivalent_to(horizontal_part(context, one).get(), horizontal_part(context, other).get(),
                               PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS) == 0;
}

Reprojection reprojection(const std::string& from, const std::string& to) {
  if (!systems_differ(from, to)) return [](Points points) { return points; };
  const auto context = std::make_shared<ProjContext>(quiet_context());
  return applying(context, operation_between(*context, horizontal_part(*context, from), horizontal_part(*context, to)));
}

std::optional<Ground> ground_of(const std::string& system) {
  if (system.empty()) return std::nullopt;
  const auto context = std::make_shared<ProjContext>(quiet_context());
  const ProjObject own = own_part(*context, system);
  const bool in_angles = is_geographic(system);
  if (!in_angles && proj_get_type(own.get()) != PJ_TYPE_PROJECTED_CRS) return std::nullopt;
  // Its own datum, since a shift to another may jump between neighbouring points.
  const ProjObject angles(proj_crs_get_geodetic_crs(context->get(), own.get()), proj_destroy);
  const ProjObject ellipsoid(proj_get_ellipsoid(context->get(), angles.get()), proj_destroy);
  Ground ground{applying(context, operation_between(*context, own, angles), unit_of(*context, angles).first),
                in_angles,
                0,
                0,
                1000,
                "km"};
  proj_ellipsoid_get_parameters(context->get(), ellipsoid.get(), &ground.equatorial_radius, &ground.polar_radius,
                                nullptr, nullptr);
  if (!in_angles) std::tie(ground.unit, ground.unit_name) = unit_of(*context, own);
  return ground;
}

Points transformed(Points points, const std::string& from, const std::string& to) {
  return reprojection(from, to)(std::move(points));
}

}  // namespace whittle
