#include "config/yaml/cell_frame.hpp"

#include <algorithm>

#include "geometry/ground_area.hpp"
#include "geometry/longitudes.hpp"

namespace whittle {

CellFrame::CellFrame(const DataFrame& data, std::string system, bool is_map)
    : data_system_(data.system),
      projection_(data.projection),
      system_(std::move(system)),
      is_map_(is_map),
      wrapping_(is_geographic(system_) ? Wrapping::longitude : Wrapping::none) {
  if (is_map) {
    from_data_ = [projection = projection_](Points degrees) { return projection->to_km(std::move(degrees)); };
  } else if (systems_differ(data_system_, system_)) {
    from_data_ = reprojection(data_system_, system_);
  }
}

CellFrame CellFrame::of_file(const DataFrame& data) { return {data, data.system, false}; }

CellFrame CellFrame::of_grid(const DataFrame& data, const std::optional<CopiedGrid>& copied) {
  if (copied) return {data, copied->system, false};
  if (data.projection && !data.projection->is_sphere()) return {data, data.projection->definition(), true};
  return of_file(data);
}

std::vector<Region> CellFrame::regions(const Outlines& outlines) const {
  std::vector<Region> all;
  for (const Points& outline : outlines) {
    Region region = Region::of(outline);
    if (from_data_) {
      region = with_short_edges(region);
      for (Polygon& ring : region.rings) {
        ring = to_list(from_data_(to_points(ring)));
        std::erase_if(ring, [](Point vertex) { return std::isnan(vertex.x + vertex.y); });
      }
      std::erase_if(region.rings, [](const Polygon& ring) { return ring.size() < 3; });
      if (wrapping_ == Wrapping::longitude) region = across_date_line(std::move(region));
    }
    if (!region.rings.empty()) all.push_back(std::move(region));
  }
  return all;
}

Points CellFrame::to_map(Points points) const {
  if (is_map_) return points;
  points = transformed(std::move(points), system_, data_system_);
  if (!projection_) return points;
  for (double& latitude : points.column(1)) latitude = std::clamp(latitude, -90.0, 90.0);
  return projection_->to_km(std::move(points));
}

CellFrame::Sizes CellFrame::sizes(const Tiling& tiling, size_t places) const {
  const Grid& plane = tiling.grid().plane;
  const bool on_sphere = projection_ && projection_->is_sphere() && !from_data_;
  const std::optional<Ground> ground = on_sphere ? spherical_ground() : ground_of(system_);
  Sizes sizes{Vector(places, not_a_number), ""};
  Vector areas(tiling.cells(), plane.step.x * plane.step.y);
  if (ground) {
    const Ground of_data = from_data_ ? ground_of(data_system_).value_or(*ground) : *ground;
    areas = ground_areas(plane, *ground);
    for (double& area : areas) area /= square(of_data.unit);
    sizes.unit = of_data.unit_name + (tiling.grid().levels.size() > 1 ? "^2 times the unit of depth" : "^2");
  }
  Vector thickness;
  for (size_t layer = 0; layer < tiling.grid().layers(); ++layer) {
    const Interval depths = tiling.depths(layer);
    thickness.push_back(std::isnan(depths.lower) ? 1 : depths.upper - depths.lower);
  }
  tiling.for_each_place(
      [&](size_t layer, size_t cell, size_t place) { sizes.values[place] = areas[cell] * thickness[layer]; });
  return sizes;
}

}  // namespace whittle
