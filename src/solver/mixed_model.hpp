#pragma once

#include "linalg/normal_equations.hpp"
#include "solver/solver.hpp"

namespace whittle {

/// The inverse covariance of the fields and the noise, as R' diag(weights) R for a sparse R.
struct InverseRoot {
  SparseRows rows;
  Vector weights;
  double log_determinant = not_a_number;  ///< Of the covariance.
};

/// Henderson's mixed model equations, which add the bases to a covariance whose inverse is sparse. With H = R B, the
/// coefficients of the bases have the precision M = H' diag(weights) H + diag(1 / variances).
class MixedModel {
 public:
  /// Both have a row for each column of R. Every root that it is given must have one pattern.
  MixedModel(SparseRows bases, Matrix columns) : bases_(std::move(bases)), columns_(std::move(columns)) {}

  /// The rest describe the last call of this, and need its sums to be ok().
  const Sums& condition(InverseRoot root, Vector variances);

  const Sums& sums() const { return sums_; }
  const InverseRoot& root() const { return root_; }
  const SparseRows& bases() const { return bases_; }
  const SparseRows& whitened_bases() const { return whitened_bases_; }  ///< H
  NormalEquations& equations() { return *equations_; }
  /// The posterior means of the coefficients, for each column.
  const Matrix& effects() const { return effects_; }
  /// The columns less B times those, and R times that.
  const Matrix& residuals() const { return residuals_; }
  const Matrix& innovations() const { return innovations_; }
  /// Each row times its weight.
  Matrix weighted(Matrix values) const;

  /// Adds the bases to simple kriging at some targets. `weights` has the kriging weights of the fields alone for each
  /// target, and `variance` what those leave.
  Kriged krige(const Parameters& at, const Sites& targets, const SparseRows& weights, Vector variance);

 private:
  SparseRows bases_;
  Matrix columns_;
  InverseRoot root_;
  SparseRows whitened_bases_;
  std::optional<NormalEquations> equations_;
  Matrix effects_;
  Matrix residuals_;
  Matrix innovations_;
  Sums sums_;
};

}  // namespace whittle
