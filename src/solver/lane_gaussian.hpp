#pragma once

#include <algorithm>
#include <vector>

#include "linalg/dense.hpp"
#include "linalg/panel.hpp"
#include "solver/solver.hpp"

namespace whittle {

/// One number from each draw of a batch. Spare lanes repeat the last draw.
template <class T, class Function>
T across_draws(Draws batch, const Function& value_of_draw) {
  return from_lanes<T>([&](size_t l) { return value_of_draw(batch[std::min(l, batch.size() - 1)]); });
}

/// Passes on the sums of a batch, given log|S| and the packed lower triangle of the Gram matrix.
template <class T, class Visit>
void visit_lanes(const T& log_determinant, const std::vector<T>& gram, size_t count, Sums& sums, const Visit& visit) {
  for (size_t l = 0; l < count; ++l) {
    sums.log_determinant = lane(log_determinant, l);
    for (size_t i = 0, k = 0; i < sums.gram.rows(); ++i) {
      for (size_t j = 0; j <= i; ++j) sums.gram(i, j) = sums.gram(j, i) = lane(gram[k++], l);
    }
    visit(l, sums);
  }
}

/// The sums of a small dense covariance in each vector lane.
template <class T>
class LaneGaussian {
 public:
  explicit LaneGaussian(const Matrix& columns)
      : columns_(columns),
        values_((columns.rows() + columns.columns()) * columns.rows()),
        gram_(columns.columns() * (columns.columns() + 1) / 2),
        sums_{0, Matrix(columns.columns(), columns.columns())} {}

  /// Fill its lower triangle before each solve().
  Panel<T> covariance() { return {values_.data(), columns_.rows(), columns_.rows()}; }

  /// visit(lane, sums), for the first `count` lanes.
  template <class Visit>
  void solve(size_t count, const Visit& visit) {
    const size_t n = columns_.rows();
    T log_determinant{};
    vectorised<T>([&] {
      // Factorising [S; Z'] leaves (L^-1 Z)' below L.
      const Panel<T> whole{values_.data(), n + columns_.columns(), n};
      const Panel<T> below{whole.row(n), columns_.columns(), n};
      for (size_t c = 0; c < below.rows; ++c) {
        for (size_t i = 0; i < n; ++i) below.row(c)[i] = broadcast<T>(columns_(i, c));
      }
      factor_panel(whole);
      LogDeterminant<T> sum;
      sum.add(whole);
      log_determinant = sum.value();
      row_products(below, n, 0, below.rows, [this](size_t i, size_t j, const T& x) { gram_[i * (i + 1) / 2 + j] = x; });
    });
    visit_lanes(log_determinant, gram_, count, sums_, visit);
  }

 private:
  const Matrix& columns_;
  std::vector<T> values_;
  std::vector<T> gram_;
  Sums sums_;
};

inline Sums sums_of(const Cholesky& factor, const Matrix& columns) {
  if (!factor.ok()) return {};
  const Matrix whitened = factor.whiten(columns);
  return {factor.log_determinant(), cross(whitened, whitened)};
}

/// The weights that combine the columns into the GLS residual: the last column of the inverse Gram matrix, rescaled.
inline Vector gls_residual_weights(const Matrix& gram) {
  Matrix last(gram.rows(), 1);
  last.values().back() = 1;
  if (const Cholesky factor(gram); factor.ok()) last = factor.solve(last);
  Vector weights;
  for (const double x : last.values()) weights.push_back(x / last.values().back());
  return weights;
}

inline Precision precision_of(const Cholesky& factor, const Matrix& columns) {
  return factor.ok() ? Precision{factor.solve(columns), factor.inverse_diagonal()} : Precision{};
}

}  // namespace whittle
