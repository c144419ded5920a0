#include "field/radial_covariance.hpp"

#include <algorithm>
#include <stdexcept>

#include "linalg/dense.hpp"
#include "numerics/root.hpp"
#include "numerics/simd.hpp"
#include "numerics/vector_exp.hpp"

namespace whittle {
namespace {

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

/// Multiplies each correlation between sites `first` onwards and the time `end` by its factor in time.
void decay_in_time(double rate, const Sites& sites, size_t first, double end, std::span<double> correlations) {
  const double* time = sites.time.data() + first;
  double* values = correlations.data();
#pragma omp simd
  for (size_t i = 0; i < correlations.size(); ++i) values[i] *= exp_of_negative(-rate * std::abs(time[i] - end));
}

}  // namespace

void Correlation::differentiate_by_shape(Shape /*shape*/, size_t /*k*/, std::span<double> /*squares*/) const {
  throw std::logic_error("the " + name() + " covariance has a shape, but no derivative by it");
}

void Correlation::correlate_with_slopes(Shape shape, std::span<const double> squares,
                                        const CorrelationSlopes& to) const {
  const auto fresh = [&squares](double* room) {
    if (room != squares.data()) std::ranges::copy(squares, room);
    return std::span(room, squares.size());
  };
  if (to.by_distance != nullptr) differentiate(shape, fresh(to.by_distance));
  for (size_t k = 0; k < to.by_shape.size(); ++k) {
    if (to.by_shape[k] != nullptr) differentiate_by_shape(shape, k, fresh(to.by_shape[k]));
  }
  correlate(shape, fresh(to.value));
}

double Correlation::at(Shape shape, double z) const {
  double value = z * z;
  correlate(shape, {&value, 1});
  return value;
}

double Correlation::argument_at(Shape shape, double level) const {
  const auto excess = [&](double z) { return at(shape, z) - level; };
  double high = 4;
  while (excess(high) > 0) high *= 2;
  return root_between(excess, high > 4 ? high / 2 : 0, high);
}

std::vector<Quantity> RadialCovariance::quantities() const {
  std::vector<Quantity> all = metric_.quantities();
  all.push_back({.name = names::sd, .role = Role::sd, .search = {-9, 12}});
  std::vector<std::string> held;
  append(all, correlation_->shape_parameters());
  for (const Quantity& quantity : correlation_->shape_parameters()) held.push_back(quantity.name);
  held.insert(held.begin(), names::range);
  // The root is asked for at every posterior draw, always with the same shape.
  const auto practical = [this, known = Vector(), reach = not_a_number](Values range_and_shape) mutable {
    const Shape wanted = range_and_shape.subspan(1);
    if (std::isnan(reach) || !std::ranges::equal(known, wanted)) {
      known.assign(wanted.begin(), wanted.end());
      reach = correlation_->practical_argument(wanted) / correlation_->range_factor(wanted);
    }
    return range_and_shape[0] * reach;
  };
  all.push_back(derived("practical_range", Role::range, held, practical));
  all.push_back(derived("partial_sill", Role::sd, {names::sd}, [](Values x) { return square(x[0]); }));
  if (metric_.in_time() == InTime::separable) {
    Quantity& lag_one = all.emplace_back(derived("autocorrelation", Role::time_range, {names::time_range},
                                                 [](Values x) { return std::exp(-2 / x[0]); }));
    lag_one.transform = Transform::none;
    lag_one.bounds = lag_one.allowed = {0, 1};
  }
  std::ranges::stable_partition(all, [](const Quantity& each) { return !each.is_derived(); });
  std::ranges::stable_partition(all, [](const Quantity& each) { return !(each.is_derived() && each.is_direction()); });
  return all;
}

void RadialCovariance::write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
                             Matrix& matrix) const {
  const Points a = whiten(values, rows);
  const Points b = whiten(values, columns);
  const double variance = square(sd(values));
  Vector work(a.rows());
  vectorised_natively([&] {
    for (size_t j = 0; j < b.rows(); ++j) {
      const size_t first = entries == Entries::all ? 0 : j + 1;
      const std::span<double> run(work.data(), a.rows() - first);
      lag_products(a, a, b, b, j, first, run);
      correlation_->correlate(shape(values), run);
      if (metric_.is_product()) decay_in_time(metric_.time_rate(values), rows, first, columns.time[j], run);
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
  const Points white = whiten(values, sites);
  const Points moved = multiply(white, metric_.stretch(values, change, sites.points.columns()));
  const double variance = square(sd(values));
  const double variance_change = 2 * sd(values) * sd(change);
  const double rate_change = metric_.time_rate_change(values, change);
  const Shape reshaping = shape(change);
  enum Column : size_t { squares, stretches, correlations, slopes, total, shapes };
  Matrix work(white.rows(), shapes + reshaping.size());
  std::vector<double*> by_shape;
  for (size_t k = 0; k < reshaping.size(); ++k) by_shape.push_back(reshaping[k] == 0 ? nullptr : &work(0, shapes + k));
  const double* z2 = &work(0, squares);
  const double* stretch = &work(0, stretches);
  double* rho = &work(0, correlations);
  double* slope = &work(0, slopes);
  double* out = &work(0, total);
  vectorised_natively([&] {
    for (size_t j = 0; j < sum.columns(); ++j) {
      sum(j, j) += variance_change;
      const size_t count = white.rows() - j - 1;
      lag_products(white, white, white, white, j, j + 1, work.column(squares).first(count));
      lag_products(white, moved, white, moved, j, j + 1, work.column(stretches).first(count));
      correlation_->correlate_with_slopes(shape(values), {z2, count}, {rho, slope, by_shape});
      // The change of log z is that of z^2 / 2, over z^2.
#pragma omp simd
      for (size_t i = 0; i < count; ++i)
        out[i] = variance_change * rho[i] + (z2[i] > 0 ? variance * slope[i] * stretch[i] / z2[i] : 0);
      for (size_t k = 0; k < by_shape.size(); ++k) {
        if (by_shape[k] != nullptr) add_multiple(variance * reshaping[k], {by_shape[k], count}, out);
      }
      if (metric_.is_product()) {
        for (size_t i = 0; i < count; ++i)
          out[i] -= variance * rate_change * std::abs(sites.time[j + 1 + i] - sites.time[j]) * rho[i];
        decay_in_time(metric_.time_rate(values), sites, j + 1, sites.time[j], {out, count});
      }
      add_multiple(1, {out, count}, sum.column(j).data() + j + 1);
    }
  });
}

CovarianceFamily radial_covariance(std::shared_ptr<const Correlation> correlation) {
  return std::make_shared<const RadialCovariance>(std::move(correlation), Metric());
}

}  // namespace whittle
