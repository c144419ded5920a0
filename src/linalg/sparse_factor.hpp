#pragma once

#include <span>

#include "numerics/scalar.hpp"

namespace whittle {

/// Cholesky factors of matrices that share a pattern, which is analysed once. T is double, or Lanes for a batch.
template <class T>
class SparseFactor {
 public:
  virtual ~SparseFactor() = default;

  /// `values` follow the pattern. Returns log|A|, or NaN where A is not positive definite.
  virtual T factor(std::span<const T> values) = 0;
  /// Replaces x, which has a row of `columns` values for each node, by A^-1 x.
  virtual void solve(std::span<T> x, size_t columns) = 0;
  /// The entries of A^-1 that lie on the pattern (Takahashi's recursion). Costs about two factorisations,
  /// and uses the factor up.
  virtual void invert_on_pattern(std::span<T> inverse) = 0;
};

}  // namespace whittle
