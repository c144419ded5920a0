#include <algorithm>

#include "checks/checks.hpp"
#include "checks/degrees.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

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
  for (const double turn : {-360.0, 360.0}) {
    Points turned = places;
    for (double& x : turned.column(0)) x += turn;
    if (fits_degrees(data, 0) && share_within(turned, data, 0.25) > 0.9)
      return "their longitudes look 360 degrees apart, which `data.lonlat: true` would allow for";
  }
  Points swapped = places;
  std::ranges::swap_ranges(swapped.column(0), swapped.column(1));
  if (matches(swapped, data)) return "their two coordinates look swapped";
  return looks_like_degrees(places, {"", ""}) && !could_be_degrees(data)
             ? "they look like degrees, and the data's units are others"
             : "";
}

}  // namespace

Warnings check_extrapolation(const PlaceEvidence& evidence) {
  const Points& places = evidence.places.points;
  const Box box = bounding_box(evidence.observed.points);
  const Box own = bounding_box(places);
  const bool far = share_within(places, box, 0.5) < 0.5;
  // Where the data lie near the origin, places in a larger unit shrink into a corner of them.
  const bool shrunk = diagonal(own) > 0 && diagonal(own) < diagonal(box) / 50;
  if (!far && !shrunk) return {};
  const std::string mistake = likely_mistake(places, box);
  if (!far && mistake.empty()) return {};
  const std::string extents =
      fmt::format("the places to predict at span {} and the data {}", describe(own), describe(box));
  constexpr std::string_view remedy = "Check the coordinates, or set `predict.extrapolate: true` if this is meant";
  if (far && !mistake.empty()) fail("{}: {}. {}", extents, mistake, remedy);
  return {{Doubt::data, fmt::format("{}: {}. {}", extents,
                                    far ? "most are far from any data, or in other units" : mistake, remedy)}};
}

}  // namespace whittle
