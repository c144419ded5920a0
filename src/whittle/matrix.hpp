#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace whittle {

using Vector = std::vector<double>;

/// A dense array of numbers, stored column by column as in R, Fortran and Eigen. Indices start at 0 and are not
/// checked. It has no arithmetic: map data() into the linear algebra library of your choice.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns, double fill = 0)
      : rows_(rows), columns_(columns), values_(rows * columns, fill) {}

  /// One column from each vector. Throws InputError if their lengths differ.
  static Matrix from_columns(const std::vector<Vector>& columns);
  static Matrix identity(std::size_t size) {
    Matrix result(size, size);
    for (std::size_t i = 0; i < size; ++i) result(i, i) = 1;
    return result;
  }

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  bool empty() const { return values_.empty(); }

  double& operator()(std::size_t row, std::size_t column) { return values_[column * rows_ + row]; }
  double operator()(std::size_t row, std::size_t column) const { return values_[column * rows_ + row]; }
  std::span<double> column(std::size_t index) { return {values_.data() + index * rows_, rows_}; }
  std::span<const double> column(std::size_t index) const { return {values_.data() + index * rows_, rows_}; }
  /// All columns, end to end.
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }

  /// A copy of the chosen rows, in the order given.
  Matrix select_rows(std::span<const std::size_t> chosen) const;
  /// A copy of rows first .. first + count - 1.
  Matrix row_block(std::size_t first, std::size_t count) const;
  Matrix transposed() const;

  bool operator==(const Matrix&) const = default;

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  Vector values_;
};

/// The ends of a range of numbers. Both are NaN where there is none.
struct Interval {
  double lower = std::numeric_limits<double>::quiet_NaN();
  double upper = std::numeric_limits<double>::quiet_NaN();
};

/// A number with its standard error.
struct Estimate {
  double value = std::numeric_limits<double>::quiet_NaN();
  double standard_error = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace whittle
