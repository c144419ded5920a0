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

ProjObject operation_between(const ProjContext& context, const std::string& from, const std::string& to) {
  const ProjObject source = horizontal_part(context, from);
  const ProjObject target = horizontal_part(context, to);
  ProjObject operation(proj_create_crs_to_crs_from_pj(context.get(), source.get(), target.get(), nullptr, nullptr),
                       proj_destroy);
  if (operation) operation.reset(proj_normalize_for_visualization(context.get(), operation.get()));
  if (!operation)
    fail("PROJ knows no way from {} to {}: save both files in one system", proj_get_name(source.get()),
         proj_get_name(target.get()));
  return operation;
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
  ProjObject part = horizontal_part(context, system);
  if (proj_get_type(part.get()) == PJ_TYPE_BOUND_CRS) part.reset(proj_get_source_crs(context.get(), part.get()));
  const PJ_TYPE type = proj_get_type(part.get());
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
  ProjContext context = quiet_context();
  ProjObject operation = operation_between(context, from, to);
  // The operation must end before its context.
  struct Way {
    ProjContext context;
    ProjObject operation;
  };
  return [way = std::make_shared<Way>(Way{std::move(context), std::move(operation)})](Points points) {
    for (size_t row = 0; row < points.rows(); ++row) {
      if (std::isnan(points(row, 0) + points(row, 1))) continue;
      const PJ_XY moved =
          proj_trans(way->operation.get(), PJ_FWD, proj_coord(points(row, 0), points(row, 1), 0, HUGE_VAL)).xy;
      const bool known = std::isfinite(moved.x + moved.y);
      points(row, 0) = known ? moved.x : not_a_number;
      points(row, 1) = known ? moved.y : not_a_number;
    }
    return points;
  };
}

Points transformed(Points points, const std::string& from, const std::string& to) {
  return reprojection(from, to)(std::move(points));
}

}  // namespace whittle
