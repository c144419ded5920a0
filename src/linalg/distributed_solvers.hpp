#pragma once

#include "linalg/distributed_matrix.hpp"

// Everything here is collective.
namespace whittle {

/// MUMPS's Cholesky factor of a distributed matrix, whose pattern is analysed once.
class DistributedCholesky {
 public:
  /// For a determinant alone, MUMPS drops each part of the factor as soon as it is done.
  enum class Use { determinant, solves };
  DistributedCholesky(PetscSettings settings, Use use, size_t size);

  /// Returns log|A|, or NaN if A is not positive definite.
  double factor(Mat matrix);
  void solve(const DistributedVector& right, DistributedVector& solution) const;
  /// The entries of A^-1 on `wanted`, on every rank. Diagonal entries of nodes with no others are left 0.
  Vector inverse_entries(const Pattern& wanted) const;

 private:
  OptionSet options_;
  OwnedMat factor_;
  PetscInt spare_percent_ = 0;  ///< Of work space. 0: as the options say.
};

/// Solves by conjugate gradients with algebraic multigrid, to near rounding. Throws NumericalError if that fails.
class MultigridSolver {
 public:
  explicit MultigridSolver(Mat matrix);
  void solve(const DistributedVector& right, DistributedVector& solution) const;

 private:
  OwnedKsp solver_;
};

}  // namespace whittle
