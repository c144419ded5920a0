#include "field/radial_covariance.hpp"

#include <algorithm>
#include <stdexcept>

#include "numerics/simd.hpp"

namespace whittle {
namespace {

constexpr double largest_searched_log_ratio = 5;

using Formula = std::function<double(std::span<const double>)>;

Quantity derived(std::string name, Role role, std::vector<std::string> sources, Formula formula) {
  return {.name = std::move(name),
          .role = role,

          .standing = Standing::derived,
          .sources = std::move(sources),
          .formula = std::move(formula)};
}

Quantity component(const char* name) {
  return {.name = name,
          .role = Role::anisotropy,
          .transform = Transform::none,
          .standing = Standing::component,
          .bounds = {-infinity, infinity},
          .search = {-largest_searched_log_ratio, largest_searched_log_ratio},
          .usual = 0};
}

std::vector<Quantity> common_parameters() {
  return {{.name = names::range, .role = Role::range, .search = {std::log(1e-6), std::log(100.0)}},
          {.name = names::ratio,
           .role = Role::anisotropy,
           .standing = Standing::polar,
           .bounds = {1, infinity},
           .allowed = {1, 1e6},
           .search = {0, largest_searched_log_ratio},
           .sources = {names::v1, names::v2},
           .formula =
               [](Values v) {
                 return std::exp(Ellipse{1, v[0], v[1]}.log_ratio());
               }},
          {.name = names::angle,
           .role = Role::anisotropy,
           .transform = Transform::direction,
           .standing = Standing::polar,
           .bounds = {-infinity, infinity},
           .allowed = {-360, 360},
           .search = {-infinity, infinity},
           .usual = 0,
           .sources = {names::v1, names::v2},
           .formula =
               [](Values v) {
                 return Ellipse{1, v[0], v[1]}.angle();
               }},
          component(names::v1),
          component(names::v2),
          {.name = names::sd, .role = Role::sd, .search = {-9, 12}}};
}

/// For i from `first` on, (a[i] - a[j]) . (b[i] - b[j]), with a[j] and b[j] taken from `a_ends` and `b_ends`.
void lag_products(const Points& a, const Points& b, const Points& a_ends, const Points& b_ends, size_t j, size_t first,
                  std::span<double> products) {
  double* out = products.data();
  for (size_t axis = 0; axis < a.columns(); ++axis) {
    const double* x = a.column(axis).data() + first;
    const double* y = b.column(axis).data() + first;
    const double x_end = a_ends(j, axis);
    const double y_end = b_ends(j, axis);
#pragma omp simd
    for (size_t i = 0; i < products.size(); ++i) out[i] = (axis == 0 ? 0 : out[i]) + (x[i] - x_end) * (y[i] - y_end);
  }
}

void add_multiple(double factor, std::span<const double> values, double* sum) {
  const double* from = values.data();
#pragma omp simd
  for (size_t i = 0; i < values.size(); ++i) sum[i] += factor * from[i];
}

/// The derivative of the whitened points, at a fixed range factor.
Points whitening_derivative(const Ellipse& at, const Ellipse& change, double range_factor, const Points& points) {
  Points moved = at.whiten(-range_factor * change.range / at.range, points);
  if (points.columns() != 2) return moved;
  const Tensor turn = anisotropy_tensor_derivative(-0.5 * Point{at.v1, at.v2}, -0.5 * Point{change.v1, change.v2});
  add_multiple(range_factor / at.range, mapped(turn, points).values(), moved.data());
  return moved;
}

}  // namespace

void RadialCovariance::differentiate_by_shape(Shape /*shape*/, size_t /*k*/, std::span<double> /*squares*/) const {
  throw std::logic_error("the " + name() + " covariance has a shape, but no derivative by it");
}

double RadialCovariance::correlation(Shape shape, double z) const {
  double value = z * z;
  correlate(shape, {&value, 1});
  return value;
}

double RadialCovariance::argument_at(Shape shape, double level) const {
  double low = 0;
  double high = 200;
  while (correlation(shape, high) > level) high *= 2;
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (correlation(shape, middle) > level ? low : high) = middle;
  }
  return high;
}

double RadialCovariance::practical_argument(Shape shape) const { return argument_at(shape, 0.05); }

std::vector<Quantity> RadialCovariance::quantities() const {
  std::vector<Quantity> all = common_parameters();
  std::vector<std::string> held;
  append(all, shape_parameters());
  for (const Quantity& quantity : shape_parameters()) held.push_back(quantity.name);
  held.insert(held.begin(), names::range);
  // The bisection is asked for at every posterior draw, always with the same shape.
  const auto practical = [this, known = Vector(), reach = not_a_number](Values range_and_shape) mutable {
    const Shape wanted = range_and_shape.subspan(1);
    if (std::isnan(reach) || !std::ranges::equal(known, wanted)) {
      known.assign(wanted.begin(), wanted.end());
      Vector values = {1, 0, 0, 1};
      append(values, wanted);
      reach = practical_argument(wanted) / range_factor(values);
    }
    return range_and_shape[0] * reach;
  };
  Quantity azimuth = derived("azimuth", Role::anisotropy, {names::angle}, [](Values x) { return 90 - x[0]; });
  azimuth.transform = Transform::direction;
  azimuth.usual = 90;
  all.insert(all.end(),
             {derived(names::major_range, Role::range, {names::range, names::ratio},
                      [](Values x) { return x[0] * std::sqrt(x[1]); }),
              derived(names::minor_range, Role::range, {names::range, names::ratio},
                      [](Values x) { return x[0] / std::sqrt(x[1]); }),
              derived("practical_range", Role::range, held, practical),
              derived("partial_sill", Role::sd, {names::sd}, [](Values x) { return square(x[0]); }), azimuth});
  return all;
}

void RadialCovariance::write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
                             Matrix& matrix) const {
  const Points a = ellipse(values).whiten(range_factor(values), rows.points);
  const Points b = ellipse(values).whiten(range_factor(values), columns.points);
  const double variance = square(sd(values));
  Vector work(a.rows());
  vectorised_natively([&] {
    for (size_t j = 0; j < b.rows(); ++j) {
      const size_t first = entries == Entries::all ? 0 : j + 1;
      const std::span<double> run(work.data(), a.rows() - first);
      lag_products(a, a, b, b, j, first, run);
      correlate(shape(values), run);
      double* target = matrix.column(j).data() + first;
      if (writing == Writing::replace) std::fill_n(target, run.size(), 0.0);
      add_multiple(variance, run, target);
    }
  });
}

void RadialCovariance::add_variances(Values values, const Sites& /*sites*/, std::span<double> sums) const {
  for (double& sum : sums) sum += square(sd(values));
}

void RadialCovariance::add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const {
  if (std::ranges::all_of(change, [](double x) { return x == 0; })) return;
  const Ellipse moving = ellipse(change);
  const Points white = ellipse(values).whiten(range_factor(values), sites.points);
  const Points moved = whitening_derivative(ellipse(values), moving, range_factor(values), sites.points);
  const double variance = square(sd(values));
  const double variance_change = 2 * sd(values) * sd(change);
  Matrix work(white.rows(), 3);
  vectorised_natively([&] {
    for (size_t j = 0; j < white.rows(); ++j) {
      sum(j, j) += variance_change;
      const size_t count = white.rows() - j - 1;
      double* target = sum.column(j).data() + j + 1;
      const std::span<double> squares = work.column(0).first(count);
      lag_products(white, white, white, white, j, j + 1, squares);
      const auto fresh = [&] {
        std::ranges::copy(squares, work.column(1).begin());
        return work.column(1).first(count);
      };
      if (variance_change != 0) {
        const std::span<double> run = fresh();
        correlate(shape(values), run);
        add_multiple(variance_change, run, target);
      }
      for (size_t k = 0; k < shape(change).size(); ++k) {
        if (shape(change)[k] == 0) continue;
        const std::span<double> run = fresh();
        differentiate_by_shape(shape(values), k, run);
        add_multiple(variance * shape(change)[k], run, target);
      }
      if (moving.range == 0 && moving.v1 == 0 && moving.v2 == 0) continue;
      // The change of log z is that of z^2 / 2, over z^2.
      const double* slope = fresh().data();
      const double* stretch = work.column(2).data();
      const double* z2 = squares.data();
      differentiate(shape(values), work.column(1).first(count));
      lag_products(white, moved, white, moved, j, j + 1, work.column(2).first(count));
#pragma omp simd
      for (size_t i = 0; i < count; ++i) target[i] += z2[i] > 0 ? variance * slope[i] * stretch[i] / z2[i] : 0;
    }
  });
}

}  // namespace whittle
