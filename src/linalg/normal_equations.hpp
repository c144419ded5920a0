#pragma once

#include <memory>

#include "linalg/sparse_factor.hpp"
#include "linalg/sparse_rows.hpp"

namespace whittle {

/// M = H' diag(weights) H + diag(1 / variances) for a sparse H, by a sparse Cholesky factor. C is its inverse.
class NormalEquations {
 public:
  /// Analyses the pattern of H, in whose rows the columns must ascend.
  explicit NormalEquations(const SparseRows& h);

  /// For an H with that pattern. Returns log|M| plus the sum of the log variances, or NaN if M is not positive
  /// definite. A variance of 0 is raised to one so small that it changes nothing, but keeps its derivatives.
  double factor(const SparseRows& h, const Vector& weights, Vector variances);
  /// As they were raised.
  const Vector& variances() const { return variances_; }

  /// C times the columns.
  Matrix solve(const Matrix& right);
  /// H C on the pattern of H, laid out as its values, from the selected inverse. `diagonal` gets that of C.
  Vector times_inverse(const SparseRows& h, Vector& diagonal);
  /// g C g' for each row g. Unless each has at most one entry, it costs a solve for each column that they use.
  Vector quadratic_forms(const SparseRows& rows);

 private:
  /// Where a column meets a row of H.
  struct Occurrence {
    size_t entry;
    size_t row_end;
    Index row;
  };

  std::span<const Occurrence> occurrences(size_t column) const {
    return std::span(occurrences_).subspan(first_[column], first_[column + 1] - first_[column]);
  }
  const Vector& selected_inverse();

  std::vector<size_t> first_;
  std::vector<Occurrence> occurrences_;
  Pattern pattern_;
  std::unique_ptr<SparseFactor<double>> factor_;
  bool is_factored_ = false;  ///< Inverting uses the factor up.
  Vector values_;
  Vector inverse_;  ///< Empty until it is asked for.
  Vector variances_;
};

}  // namespace whittle
