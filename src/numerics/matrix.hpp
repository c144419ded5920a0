#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "numerics/scalar.hpp"
#include "whittle/matrix.hpp"

namespace whittle {

// Small helpers for arrays. The arithmetic of matrices is in linalg/dense.hpp, which keeps Eigen out of most files.

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

/// The columns of one, then those of the other.
inline Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.columns() + right.columns());
  std::ranges::copy(right.values(), std::ranges::copy(left.values(), both.data()).out);
  return both;
}

template <class T>
void append(std::vector<T>& to, std::type_identity_t<std::span<const T>> values) {
  to.insert(to.end(), values.begin(), values.end());
}

template <class T>
std::vector<T> select(const std::vector<T>& values, std::span<const size_t> chosen) {
  std::vector<T> result;
  result.reserve(chosen.size());
  for (const size_t i : chosen) result.push_back(values[i]);
  return result;
}

/// sum += factor * values. It is inline, so that it takes the vector instructions of its caller.
inline void add_multiple(double factor, std::span<const double> values, double* sum) {
  const double* from = values.data();
#pragma omp simd
  for (std::size_t i = 0; i < values.size(); ++i) sum[i] += factor * from[i];
}

}  // namespace whittle
