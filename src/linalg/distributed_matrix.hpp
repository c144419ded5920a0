#pragma once

#include <functional>

#include "linalg/pattern.hpp"
#include "linalg/petsc.hpp"
#include "linalg/petsc_factor.hpp"
#include "numerics/matrix.hpp"

// Matrices whose rows are spread over ranks. Everything here is collective.
namespace whittle {

/// The rows that this rank holds of `size`: first to last - 1.
struct RowRange {
  RowRange(MPI_Comm ranks, size_t size);
  bool holds(size_t row) const { return row >= first && row < last; }

  size_t first;
  size_t last;
};

class DistributedMatrix {
 public:
  using Add = std::function<void(size_t row, size_t column, double value)>;
  /// Adds this rank's entries, which may repeat. Their places must be the same at every call.
  using Entries = std::function<void(const Add&)>;

  DistributedMatrix(MPI_Comm ranks, size_t rows, size_t columns) : ranks_(ranks), rows_(rows), columns_(columns) {}

  void assemble(const Entries& entries);
  Mat get() const { return matrix_; }

 private:
  MPI_Comm ranks_;
  size_t rows_;
  size_t columns_;
  OwnedMat matrix_;
};

/// A vector that is handed this rank's part, and read whole or in part.
class DistributedVector {
 public:
  DistributedVector(MPI_Comm ranks, size_t size);
  void set(const std::function<double(size_t row)>& value);
  Vector local() const;
  Vector whole() const;
  Vec get() const { return vector_; }

 private:
  MPI_Comm ranks_;
  size_t size_;
  RowRange range_;
  OwnedVec vector_;
};

/// MUMPS's Cholesky factor of a distributed matrix, whose pattern is analysed once.
class DistributedCholesky {
 public:
  explicit DistributedCholesky(PetscSettings settings) : options_(mumps_settings(std::move(settings))) {}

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
