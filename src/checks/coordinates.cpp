#include "checks/coordinates.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {
namespace {

bool fits_degrees(const Box& box, size_t longitude) {
  return box.lower[longitude] >= -180 && box.upper[longitude] <= 360 && box.lower[1 - longitude] >= -90 &&
         box.upper[1 - longitude] <= 90;
}

/// The share of the points in the box, once that is widened on each side by `margin` of its diagonal.
double share_within(const Points& points, const Box& box, double margin) {
  const double extra = margin * diagonal(box);
  size_t count = 0;
  for (size_t row = 0; row < points.rows(); ++row) {
    bool inside = true;
    for (size_t j = 0; j < box.size(); ++j)
      inside &= points(row, j) >= box.lower[j] - extra && points(row, j) <= box.upper[j] + extra;
    count += inside ? 1 : 0;
  }
  return real(count) / real(points.rows());
}

std::string describe(const Box& box) {
  std::vector<std::string> sides;
  for (size_t j = 0; j < box.size(); ++j) sides.push_back(fmt::format("[{:g}, {:g}]", box.lower[j], box.upper[j]));
  return join(sides, " x ");
}

bool matches(const Points& places, const Box& data) {
  return share_within(places, data, 0.25) > 0.9 && diagonal(bounding_box(places)) > diagonal(data) / 4;
}

/// What would put the places over the data. Empty if nothing usual does.
std::string likely_mistake(const Points& places, const Box& data) {
  for (const double factor : {1e3, 1e-3, 1e2, 1e-2, 0.3048, 1 / 0.3048}) {
    if (matches(scale_axes(places, Vector(places.columns(), factor)), data))
      return fmt::format("they look like other units, as they would match if multiplied by {:g}", factor);
  }
  if (places.columns() != 2) return "";
  Points swapped = places;
  std::ranges::swap_ranges(swapped.column(0), swapped.column(1));
  if (matches(swapped, data)) return "their two coordinates look swapped";
  return looks_like_degrees(places, {"", ""}) && !fits_degrees(data, 0) && !fits_degrees(data, 1)
             ? "they look like degrees, and the data's units are others"
             : "";
}

}  // namespace

bool names_longitude(std::string_view column) {
  return has_word(column, "lon long lng longitude longitud decimallongitude l\u00E4ngengrad");
}

bool names_latitude(std::string_view column) {
  return has_word(column, "lat latitude latitud decimallatitude breitengrad");
}

bool looks_like_degrees(const Points& points, const std::vector<std::string>& names) {
  if (points.columns() != 2) return false;
  const Box box = bounding_box(points);
  if (!fits_degrees(box, 0) && !fits_degrees(box, 1)) return false;
  if (std::any_of(names.begin(), names.end(), names_longitude) ||
      std::any_of(names.begin(), names.end(), names_latitude))
    return true;
  // Local and made-up coordinates start near the origin, or are whole numbers.
  const Vector nearest = box.clamp({0, 0});
  return std::hypot(nearest[0], nearest[1]) > std::max(10.0, diagonal(box) / 4) &&
         std::ranges::any_of(points.values(), [](double x) { return x != std::floor(x); });
}

Warnings compare_extents(const Setting& predict, const Points& places, const Points& data) {
  if (predict["extrapolate"].flag_or(false)) return {};
  const Box box = bounding_box(data);
  const Box own = bounding_box(places);
  const bool far = share_within(places, box, 0.5) < 0.5;
  // Where the data lie near the origin, places in a larger unit shrink into a corner of them.
  const bool shrunk = diagonal(own) < diagonal(box) / 50;
  if (!far && !shrunk) return {};
  const std::string mistake = likely_mistake(places, box);
  if (!far && mistake.empty()) return {};
  const std::string extents =
      fmt::format("the places to predict at span {} and the data {}", describe(own), describe(box));
  constexpr std::string_view remedy = "Check the coordinates, or set `predict.extrapolate: true` if this is meant";
  if (far && !mistake.empty()) fail("{}: {}: {}. {}", predict.where(), extents, mistake, remedy);
  return {{Doubt::data, fmt::format("{}: {}. {}", extents,
                                    far ? "most are far from any data, or in other units" : mistake, remedy)}};
}

}  // namespace whittle
