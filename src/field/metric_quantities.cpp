// The named numbers of each kind of metric.

#include <cmath>
#include <functional>
#include <numeric>
#include <string>

#include "field/ellipsoid.hpp"
#include "field/metric.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

constexpr double largest_log_ratio_in_plane = 5;
/// Layers can be thousands of times as wide as they are thick.
constexpr double largest_ellipsoid_component = 10;
/// Inputs come in any units.
constexpr double largest_stretch = 60;

Quantity component(std::string name, Representation standing, double largest) {
  return {.name = std::move(name),
          .role = Role::anisotropy,
          .transform = Transform::none,
          .representation = standing,
          .bounds = {-infinity, infinity},
          .allowed = {-10 * largest, 10 * largest},
          .search = {-largest, largest},
          .usual = 0};
}

/// `middle` is that of the half circle in which it is reported.
Quantity direction(Quantity quantity, double middle) {
  quantity.transform = Transform::direction;
  quantity.usual = middle;
  return quantity;
}

std::vector<Quantity> ellipse_quantities() {
  const Names v = {names::v1, names::v2};
  return {{.name = names::ratio,
           .role = Role::anisotropy,
           .representation = Representation::polar,
           .bounds = {1, infinity},
           .allowed = {1, 1e6},
           .search = {0, largest_log_ratio_in_plane},
           .sources = v,
           .formula =
               [](Values x) {
                 return std::exp(Ellipse{1, x[0], x[1]}.log_ratio());
               }},
          {.name = names::angle,
           .role = Role::anisotropy,
           .transform = Transform::direction,
           .representation = Representation::polar,
           .bounds = {-infinity, infinity},
           .allowed = {-360, 360},
           .search = {-infinity, infinity},
           .usual = 0,
           .sources = v,
           .formula =
               [](Values x) {
                 return Ellipse{1, x[0], x[1]}.angle();
               }},
          component(names::v1, Representation::component, largest_log_ratio_in_plane),
          component(names::v2, Representation::component, largest_log_ratio_in_plane),
          derived(names::major_range, Role::range, {names::range, names::ratio},
                  [](Values x) { return x[0] * std::sqrt(x[1]); }),
          derived(names::minor_range, Role::range, {names::range, names::ratio},
                  [](Values x) { return x[0] / std::sqrt(x[1]); }),
          direction(derived(names::azimuth, Role::anisotropy, {names::angle}, [](Values x) { return 90 - x[0]; }), 90)};
}

std::string ellipsoid_component(size_t k) { return "v" + std::to_string(k + 1); }
std::string stretch_name(size_t k) { return "stretch_" + std::to_string(k + 1); }

std::vector<Quantity> ellipsoid_quantities() {
  std::vector<Quantity> all;
  Names v;
  for (size_t k = 0; k < Ellipsoid::components; ++k)
    all.push_back(
        component(v.emplace_back(ellipsoid_component(k)), Representation::parameter, largest_ellipsoid_component));
  Names with_range = v;
  with_range.emplace_back(names::range);
  for (size_t k = 0; k < 3; ++k) {
    all.push_back(derived(names::principal_ranges[k], Role::range, with_range,
                          [k](Values x) { return x.back() * Ellipsoid(x).radii()[k]; }));
  }
  all.push_back(derived(names::ratio, Role::anisotropy, v, [](Values x) {
    const std::array<double, 3> radii = Ellipsoid(x).radii();
    return radii[0] / radii[2];
  }));
  all.back().bounds = {1, infinity};
  const auto angle = [&v](const char* name, double Orientation::*member, double middle) {
    return direction(
        derived(name, Role::anisotropy, v, [member](Values x) { return Ellipsoid(x).orientation().*member; }), middle);
  };
  all.push_back(angle(names::azimuth, &Orientation::azimuth, 90));
  all.push_back(
      direction(derived(names::angle, Role::anisotropy, {names::azimuth}, [](Values x) { return 90 - x[0]; }), 0));
  all.push_back(angle(names::dip, &Orientation::dip, 0));
  all.back().reverses_with = names::azimuth;
  all.push_back(angle(names::plunge, &Orientation::plunge, 0));
  all.back().reverses_with = names::azimuth;
  return all;
}

std::vector<Quantity> input_quantities(size_t inputs) {
  std::vector<Quantity> all;
  Names sources = {names::range};
  for (size_t k = 0; k + 1 < inputs; ++k)
    all.push_back(component(sources.emplace_back(stretch_name(k)), Representation::parameter, largest_stretch));
  for (size_t k = 0; k < inputs; ++k) {
    all.push_back(derived(names::input_range(k), Role::range, sources,
                          [k](Values x) { return x[0] * std::exp(stretched_diagonal(x.subspan(1))[k] / 2); }));
  }
  return all;
}

/// Throws OptionError unless all are above 0.
double geometric_mean(const std::string& key, std::span<const double> ranges) {
  double sum = 0;
  for (const double range : ranges) {
    require_positive(key, range);
    sum += std::log(range);
  }
  return std::exp(sum / real(ranges.size()));
}

}  // namespace

std::vector<Quantity> Metric::quantities() const {
  const Interval searched_ranges{std::log(1e-6), std::log(100.0)};
  std::vector<Quantity> all = {{.name = names::range, .role = Role::range, .search = searched_ranges}};
  append(all, axes_ == Axes::ellipsoid ? ellipsoid_quantities() : ellipse_quantities());
  if (axes_ == Axes::per_input) append(all, input_quantities(spatial_size_ - 2));
  if (has_time_range()) all.push_back({.name = names::time_range, .role = Role::time_range, .search = searched_ranges});
  return all;
}

std::map<std::string, double> fixed_input_ranges(const Vector& ranges) {
  if (ranges.empty()) throw OptionError("fix.input_ranges", "", "give one range for each coordinate");
  std::map<std::string, double> fix = {{names::range, geometric_mean("fix.input_ranges", ranges)}};
  const Vector stretches = stretches_for(ranges);
  for (size_t k = 0; k < stretches.size(); ++k) fix[stretch_name(k)] = stretches[k];
  return fix;
}

std::map<std::string, double> fixed_ellipsoid(const Vector& ranges, double azimuth, double dip, double plunge) {
  if (ranges.size() != 3 || ranges[0] < ranges[1] || ranges[1] < ranges[2])
    throw OptionError("fix.principal_ranges", "", "give three ranges, longest first");
  std::map<std::string, double> fix = {{names::range, geometric_mean("fix.principal_ranges", ranges)}};
  require_within("fix.azimuth", azimuth, {-360, 360});
  require_within("fix.dip", dip, {-90, 90});
  require_within("fix.plunge", plunge, {-180, 180});
  const auto v = Ellipsoid({ranges[0], ranges[1], ranges[2]}, {azimuth, dip, plunge}).v();
  for (size_t k = 0; k < v.size(); ++k) fix[ellipsoid_component(k)] = v[k];
  return fix;
}

}  // namespace whittle
