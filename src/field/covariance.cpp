#include "field/covariance.hpp"

#include "field/correlation.hpp"
#include "numerics/simd.hpp"

namespace whittle {
namespace {

enum class Part { whole, below_diagonal };

void fill(const Parameters& parameters, const Points& a, const Points& b, Part part, Matrix& result) {
  Vector work(a.rows());
  for (size_t f = 0; f < parameters.field_count; ++f) {
    const Field& field = parameters.fields[f];
    const Points rows = whiten(field, a);
    const Points columns = whiten(field, b);
    const double variance = square(field.sd);
    vectorised_natively([&] {
      for (size_t j = 0; j < b.rows(); ++j) {
        const size_t first = part == Part::whole ? 0 : j + 1;
        const size_t count = a.rows() - first;
        double* values = work.data();
        for (size_t axis = 0; axis < a.columns(); ++axis) {
          const double* x = rows.column(axis).data() + first;
          const double centre = columns(j, axis);
#pragma omp simd
          for (size_t i = 0; i < count; ++i) values[i] = (axis == 0 ? 0 : values[i]) + square(x[i] - centre);
        }
        correlate(field.family, field.smoothness, {values, count});
        double* target = result.column(j).data() + first;
        if (f == 0) std::fill_n(target, count, 0.0);
#pragma omp simd
        for (size_t i = 0; i < count; ++i) target[i] += variance * values[i];
      }
    });
  }
}

}  // namespace

Points mapped(const Tensor& map, Points points) {
  for (size_t i = 0; i < points.rows(); ++i) {
    const Point image = map * point_at(points, i);
    points(i, 0) = image.x;
    points(i, 1) = image.y;
  }
  return points;
}

Tensor whitening_map(const Field& field) {
  const Tensor root = anisotropy_tensor(-field.v1 / 2, -field.v2 / 2);
  const double kappa = field.kappa();
  return {kappa * root.xx, kappa * root.xy, kappa * root.yy};
}

Points whiten(const Field& field, Points points) {
  if (points.columns() != 2) {
    for (double& x : points.values()) x *= field.kappa();
    return points;
  }
  return mapped(whitening_map(field), std::move(points));
}

Matrix cross_covariance(const Parameters& parameters, const Points& a, const Points& b) {
  Matrix result(a.rows(), b.rows());
  fill(parameters, a, b, Part::whole, result);
  return result;
}

void observation_covariance(const Parameters& parameters, const Points& points, Matrix& result) {
  if (result.rows() != points.rows()) result = Matrix(points.rows(), points.rows());
  fill(parameters, points, points, Part::below_diagonal, result);
  for (size_t i = 0; i < points.rows(); ++i) result(i, i) = parameters.field_variance() + square(parameters.noise_sd);
}

}  // namespace whittle
