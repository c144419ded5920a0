#pragma once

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

}  // namespace whittle
