#include "field/metric.hpp"

#include <algorithm>
#include <cmath>

#include "field/ellipsoid.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"

namespace whittle {
namespace {

Axes axes_of(const Field& field, const Space& space, size_t f) {
  if (field.lengths == Lengths::per_input) {
    if (space.on_sphere) throw OptionError("lengths", "per-input", "the sphere has one range: leave it out", f);
    return Axes::per_input;
  }
  if (!field.anisotropy.value_or(false) || space.dimensions == 2) return Axes::ellipse;
  if (space.on_sphere) {
    throw OptionError("anisotropy", "true",
                      "a field on the sphere is isotropic: leave it out, or fit one region with `lonlat: true`", f);
  }
  if (space.dimensions == 3) return Axes::ellipsoid;
  throw OptionError(
      "anisotropy", "true",
      fmt::format("anisotropy needs 2 or 3 coordinates, and there are {}: use `lengths: per-input`", space.dimensions),
      f);
}

Matrix matrix_of(const Tensor& tensor) {
  return Matrix::from_columns({{tensor.xx, tensor.xy}, {tensor.xy, tensor.yy}});
}

/// The symmetric part of a b.
Tensor symmetric_product(const Tensor& a, const Tensor& b) {
  return {a.xx * b.xx + a.xy * b.xy, (a.xy * (b.xx + b.yy) + b.xy * (a.xx + a.yy)) / 2, a.yy * b.yy + a.xy * b.xy};
}

}  // namespace

Metric::Metric(Axes axes, size_t dimensions, InTime in_time) : axes_(axes), in_time_(in_time) {
  if (axes == Axes::ellipsoid) spatial_size_ = 1 + Ellipsoid::components;
  if (axes == Axes::per_input) spatial_size_ += dimensions - 1;
}

Metric Metric::of(const Field& field, const Space& space, size_t f) {
  if (!space.has_time && field.in_time.value_or(InTime::constant) != InTime::constant)
    throw OptionError("in_time", name_of(*field.in_time), "the data have no time: name its column as `data.time`", f);
  return {axes_of(field, space, f), space.dimensions,
          space.has_time ? field.in_time.value_or(InTime::metric) : InTime::constant};
}

void Metric::align(std::span<const double> axis_ranges, std::span<double> values) const {
  if (axes_ == Axes::per_input) std::ranges::copy(stretches_for(axis_ranges), values.begin() + 3);
  if (axes_ != Axes::ellipsoid) return;
  const Vector stretches = stretches_for(axis_ranges);
  std::ranges::copy(Vector{stretches[0], 0, stretches[1], 0, 0}, values.begin() + 1);
}

Matrix Metric::map(Values values, size_t dimensions) const {
  if (axes_ == Axes::ellipse && dimensions == 2) return matrix_of(ellipse(values).whitening_map(1));
  Matrix result =
      axes_ == Axes::ellipsoid ? Ellipsoid(components(values)).whitening_map() : Matrix::identity(dimensions);
  if (axes_ == Axes::per_input) {
    const Vector diagonal = stretched_diagonal(components(values));
    for (size_t k = 0; k < dimensions; ++k) result(k, k) = std::exp(-diagonal[k] / 2);
  }
  for (double& entry : result.values()) entry /= values[0];
  return result;
}

Points Metric::whiten(Values values, double factor, const Sites& sites) const {
  const Points& points = sites.points;
  if (axes_ == Axes::ellipse && in_time_ != InTime::metric) return ellipse(values).whiten(factor, points);
  const Matrix spatial = map(values, points.columns());
  Points result(points.rows(), points.columns() + (in_time_ == InTime::metric ? 1 : 0));
  const auto add = [&result](size_t to, double weight, const double* from) {
    double* target = result.column(to).data();
#pragma omp simd
    for (size_t i = 0; i < result.rows(); ++i) target[i] += weight * from[i];
  };
  for (size_t j = 0; j < points.columns(); ++j) {
    for (size_t k = 0; k < points.columns(); ++k) {
      if (spatial(j, k) != 0) add(j, factor * spatial(j, k), points.column(k).data());
    }
  }
  if (in_time_ == InTime::metric) add(points.columns(), factor / time_range(values), sites.time.data());
  return result;
}

Matrix Metric::stretch(Values values, Values change, size_t dimensions) const {
  const size_t size = dimensions + (in_time_ == InTime::metric ? 1 : 0);
  Matrix result(size, size);
  const auto place = [&result](const Matrix& block) {
    for (size_t j = 0; j < block.columns(); ++j) std::ranges::copy(block.column(j), result.column(j).begin());
  };
  if (axes_ == Axes::ellipsoid) {
    place(Ellipsoid(components(values)).stretch(Ellipsoid(components(change))));
  } else if (axes_ == Axes::per_input) {
    const Vector diagonal = stretched_diagonal(components(change));
    for (size_t k = 0; k < dimensions; ++k) result(k, k) = -diagonal[k] / 2;
  } else if (dimensions == 2) {
    const Point v{values[1], values[2]};
    place(matrix_of(symmetric_product(anisotropy_tensor_derivative(-0.5 * v, -0.5 * Point{change[1], change[2]}),
                                      anisotropy_tensor(v.x / 2, v.y / 2))));
  }
  for (size_t k = 0; k < dimensions; ++k) result(k, k) -= change[0] / values[0];
  if (in_time_ == InTime::metric) result(dimensions, dimensions) = -time_range(change) / time_range(values);
  return result;
}

}  // namespace whittle
