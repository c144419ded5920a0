#pragma once

#include <functional>

#include "linalg/pattern.hpp"
#include "linalg/petsc.hpp"
#include "linalg/petsc_factor.hpp"
#include "numerics/matrix.hpp"

// Matrices whose rows are spread over ranks. Everything here is collective.
namespace whittle {

/// Replaces each value by its sum over the ranks.
void sum_over(MPI_Comm ranks, std::span<double> values);

/// The rows that this rank holds of `size`: first to last - 1.
struct RowRange {
  RowRange(MPI_Comm ranks, size_t size);
  bool holds(size_t row) const { return row >= first && row < last; }

  size_t first;
  size_t last;
};

/// A square matrix.
class DistributedMatrix {
 public:
  enum class Storage { whole, upper_triangle };
  using Add = std::function<void(size_t row, size_t column, double value)>;
  /// Adds entries, which may repeat, and should be mostly this rank's. Their places must be the same at every call.
  using Entries = std::function<void(const Add&)>;
  using VisitRow = std::function<void(size_t row, std::span<const PetscInt> columns, std::span<const double> values)>;

  DistributedMatrix(MPI_Comm ranks, size_t size, Storage storage) : ranks_(ranks), size_(size), storage_(storage) {}

  void assemble(const Entries& entries);
  /// This rank's rows of a whole matrix, with columns ascending. Not collective.
  void for_each_row(const VisitRow& visit) const;
  Mat get() const { return matrix_; }

 private:
  void create(MatType type, OwnedMat& matrix) const;

  MPI_Comm ranks_;
  size_t size_;
  Storage storage_;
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

}  // namespace whittle
