#pragma once

#include "numerics/matrix.hpp"

namespace whittle {

enum class Transpose { no, yes };

Matrix multiply(const Matrix& a, const Matrix& b, Transpose of_a = Transpose::no, Transpose of_b = Transpose::no);
/// a' b
inline Matrix cross(const Matrix& a, const Matrix& b) { return multiply(a, b, Transpose::yes); }

/// The lower triangle of a a', with zeros above it.
Matrix lower_outer(const Matrix& a);

/// A = L L' through LAPACK. Only the lower triangle of A is read.
class Cholesky {
 public:
  Cholesky() = default;
  explicit Cholesky(Matrix symmetric);

  /// False if A is not positive definite, in which case only log_determinant(), NaN, may be asked for.
  bool ok() const { return ok_; }
  double log_determinant() const;
  /// L, with zeros above the diagonal only if A had them.
  const Matrix& lower() const { return factor_; }
  /// L^-1 b
  Matrix whiten(Matrix b) const;
  /// L'^-1 b
  Matrix solve_upper(Matrix b) const;
  /// A^-1 b
  Matrix solve(Matrix b) const { return solve_upper(whiten(std::move(b))); }
  /// L b
  Matrix colour(const Matrix& b) const;
  /// `count` columns of A^-1 from column `first` on, without the rows before that one.
  Matrix inverse_block(size_t first, size_t count) const;
  Vector inverse_diagonal() const;
  /// Gives up the storage, for the next matrix of this size.
  Matrix release();

 private:
  Matrix factor_;
  bool ok_ = false;
};

/// Threads that BLAS may use in this process.
void set_blas_threads(size_t count);
size_t blas_threads();

}  // namespace whittle
