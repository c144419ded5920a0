#pragma once

#include "linalg/pattern.hpp"
#include "numerics/matrix.hpp"

namespace whittle {

/// A sparse matrix in compressed rows, which are added one after another.
class SparseRows {
 public:
  explicit SparseRows(size_t columns = 0) : columns_(columns) {}
  static SparseRows identity(size_t size);

  void add(size_t column, double value) {
    indices_.push_back(static_cast<Index>(column));
    values_.push_back(value);
  }
  void end_row() { starts_.push_back(indices_.size()); }

  size_t rows() const { return starts_.size() - 1; }
  size_t columns() const { return columns_; }
  /// Entries are numbered row after row.
  size_t start(size_t row) const { return starts_[row]; }
  Index column(size_t entry) const { return indices_[entry]; }
  Vector& values() { return values_; }
  const Vector& values() const { return values_; }

  Matrix times(const Matrix& x) const;
  Matrix transposed_times(const Matrix& x) const;
  /// Within each of its rows, the columns ascend. An entry that happens to be 0 stays, so the pattern depends on the
  /// patterns alone.
  SparseRows times(const SparseRows& other) const;
  SparseRows transposed() const;
  SparseRows row_block(size_t first, size_t count) const;
  /// Adds the rows of another below its own.
  void append(const SparseRows& below);

 private:
  size_t columns_;
  std::vector<size_t> starts_ = {0};
  std::vector<Index> indices_;
  Vector values_;
};

}  // namespace whittle
