#pragma once

#include <span>
#include <vector>

#include "linalg/pattern.hpp"
#include "numerics/simd.hpp"

namespace whittle {

/// A few columns, row by row, so that a sparse product reads each index once for them all. Each is in a vector lane.
using BlockRow = Lanes<widest_lanes>;
using ColumnBlock = std::vector<BlockRow>;

/// The sum of values[a] x[rows[a]].
inline BlockRow sparse_dot(std::span<const Index> rows, const double* values, const ColumnBlock& x) {
  // Two sums hide the latency of an addition.
  BlockRow even{};
  BlockRow odd{};
  size_t a = 0;
  for (; a + 1 < rows.size(); a += 2) {
    even += values[a] * x[rows[a]];
    odd += values[a + 1] * x[rows[a + 1]];
  }
  if (a < rows.size()) even += values[a] * x[rows[a]];
  return even + odd;
}

/// Adds values[a] times `weight` to each x[rows[a]].
inline void sparse_add(std::span<const Index> rows, const double* values, const BlockRow weight, ColumnBlock& x) {
  for (size_t a = 0; a < rows.size(); ++a) x[rows[a]] += values[a] * weight;
}

/// For each column.
inline BlockRow dot(const ColumnBlock& a, const ColumnBlock& b) {
  BlockRow sum{};
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace whittle
