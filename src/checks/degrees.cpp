#include "checks/degrees.hpp"

#include <algorithm>

#include "checks/checks.hpp"
#include "numerics/text.hpp"

namespace whittle {

bool fits_degrees(const Box& box, size_t longitude) {
  // Oceanographers count from 20 to 380, to cut no ocean.
  return box.lower[longitude] >= -180 && box.upper[longitude] <= (box.lower[longitude] >= 20 ? 380 : 360) &&
         box.lower[1 - longitude] >= -90 && box.upper[1 - longitude] <= 90;
}

bool could_be_degrees(const Box& box) { return fits_degrees(box, 0) || fits_degrees(box, 1); }

bool looks_like_degrees(const Points& points, const std::vector<std::string>& names) {
  // With a depth, only the names tell.
  if (points.columns() == 3 && names.size() == 3)
    return names_longitude(names[0]) && names_latitude(names[1]) && fits_degrees(bounding_box(points), 0);
  if (points.columns() != 2) return false;
  const Box box = bounding_box(points);
  if (!could_be_degrees(box)) return false;
  if (std::any_of(names.begin(), names.end(), names_longitude) ||
      std::any_of(names.begin(), names.end(), names_latitude))
    return true;
  // Local and made-up coordinates start near the origin, or are whole numbers.
  const Vector nearest = box.clamp({0, 0});
  return std::hypot(nearest[0], nearest[1]) > std::max(10.0, diagonal(box) / 4) &&
         std::ranges::any_of(points.values(), [](double x) { return x != std::floor(x); });
}

Warning degrees_taken_as_planar() {
  return {Doubt::data,
          "the coordinates look like degrees of longitude and latitude. Taken as planar, they give wrong distances and "
          "a false anisotropy: set `data.lonlat: true`, or false if they are planar"};
}

Warnings check_degrees(const DataEvidence& evidence) {
  const Data& data = evidence.data;
  if (data.frame != Frame::unstated || !looks_like_degrees(data.sites.points, data.coordinate_names)) return {};
  return {degrees_taken_as_planar()};
}

}  // namespace whittle
