#pragma once

#include <gtest/gtest.h>

#include "imaging/band.hpp"
#include "linalg/dense.hpp"

// The matrices of Brown, Bardsley and Cui (2020), written out in full.
namespace whittle::dense_image {

inline Matrix inverse(const Matrix& a) { return Cholesky(a).solve(Matrix::identity(a.rows())); }

/// Its (32), from a range, ratio and angle, with y upwards.
inline Matrix precision(Extent domain, const PixelShape& shape, Boundary boundary) {
  const MaternField field = shape.field();
  const double along = shape.length * std::exp(field.log_ratio() / 2);
  const double across = square(shape.length) / along;
  const double angle = field.angle() * radians_per_degree;
  const double a = across * std::sin(angle);
  const double b = along * std::cos(angle);
  const double c = across * std::cos(angle);
  const double d = along * std::sin(angle);
  Matrix k = Matrix::identity(domain.size());
  domain.for_each([&](Pixel at) {
    const auto add = [&](int right, int up, double value) {
      Pixel to{at.row - up, at.column + right};
      if (boundary == Boundary::periodic)
        to = {(to.row + domain.rows) % domain.rows, (to.column + domain.columns) % domain.columns};
      if (domain.contains(to)) k(domain.index(at), domain.index(to)) += value;
    };
    for (const int side : {-1, 1}) {
      add(0, 0, a * a + b * b + c * c + d * d);
      add(side, 0, -(a * a + b * b));
      add(0, side, -(c * c + d * d));
      add(side, side, (a * c - b * d) / 2);
      add(side, -side, -(a * c - b * d) / 2);
    }
  });
  Matrix power = Matrix::identity(domain.size());
  for (int factor = 0; factor < shape.exponent; ++factor) power = multiply(power, k);
  return power;
}

inline Matrix block(const Matrix& a, const std::vector<size_t>& rows, const std::vector<size_t>& columns) {
  return a.select_rows(rows).transposed().select_rows(columns).transposed();
}

inline PixelShape shape_of(double length, double ratio, double angle, double exponent) {
  MaternField axis;
  axis.set_anisotropy(std::log(ratio), angle);
  return {length, axis.v1, axis.v2, exponent};
}

inline Raster random_raster(Extent extent, double missing, std::uint64_t index) {
  Random random({}, Purpose::noise, index);
  Raster values(extent);
  for (double& value : values.values) value = random.uniform() < missing ? not_a_number : random.normal();
  return values;
}

inline void expect_near(std::span<const double> found, std::span<const double> wanted, double tolerance) {
  ASSERT_EQ(found.size(), wanted.size());
  for (size_t i = 0; i < found.size(); ++i) ASSERT_NEAR(found[i], wanted[i], tolerance) << "at " << i;
}

}  // namespace whittle::dense_image
