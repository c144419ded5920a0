#pragma once

#include <span>
#include <vector>

#include "numerics/scalar.hpp"

namespace whittle {

using Vector = std::vector<double>;

/// Owns a column-major array. The arithmetic is in linalg/dense.hpp, which keeps Eigen out of most files.
class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns, double fill = 0)
      : rows_(rows), columns_(columns), values_(rows * columns, fill) {}

  static Matrix identity(size_t size) {
    Matrix result(size, size);
    for (size_t i = 0; i < size; ++i) result(i, i) = 1;
    return result;
  }

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  bool empty() const { return values_.empty(); }

  double& operator()(size_t row, size_t column) { return values_[column * rows_ + row]; }
  double operator()(size_t row, size_t column) const { return values_[column * rows_ + row]; }
  std::span<double> column(size_t index) { return {values_.data() + index * rows_, rows_}; }
  std::span<const double> column(size_t index) const { return {values_.data() + index * rows_, rows_}; }
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }

  Matrix select_rows(std::span<const size_t> chosen) const {
    Matrix result(chosen.size(), columns_);
    for (size_t j = 0; j < columns_; ++j) {
      for (size_t i = 0; i < chosen.size(); ++i) result(i, j) = (*this)(chosen[i], j);
    }
    return result;
  }

  Matrix row_block(size_t first, size_t count) const {
    Matrix result(count, columns_);
    for (size_t j = 0; j < columns_; ++j) {
      for (size_t i = 0; i < count; ++i) result(i, j) = (*this)(first + i, j);
    }
    return result;
  }

  Matrix transposed() const {
    Matrix result(columns_, rows_);
    for (size_t j = 0; j < columns_; ++j) {
      for (size_t i = 0; i < rows_; ++i) result(j, i) = (*this)(i, j);
    }
    return result;
  }

  bool operator==(const Matrix&) const = default;

 private:
  size_t rows_ = 0;
  size_t columns_ = 0;
  Vector values_;
};

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

inline void append(Vector& to, std::span<const double> values) { to.insert(to.end(), values.begin(), values.end()); }

template <class T>
std::vector<T> select(const std::vector<T>& values, std::span<const size_t> chosen) {
  std::vector<T> result;
  result.reserve(chosen.size());
  for (const size_t i : chosen) result.push_back(values[i]);
  return result;
}

}  // namespace whittle
