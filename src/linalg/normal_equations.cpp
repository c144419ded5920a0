#include "linalg/normal_equations.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/supernodal_factor.hpp"

namespace whittle {
namespace {

/// Of the variance that the data alone would leave a coefficient.
constexpr double least_variance_share = 1e-9;
constexpr size_t columns_per_solve = 64;

}  // namespace

NormalEquations::NormalEquations(const SparseRows& h) : first_(h.columns() + 1), occurrences_(h.values().size()) {
  for (size_t e = 0; e < occurrences_.size(); ++e) ++first_[h.column(e) + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  std::vector<size_t> next = first_;
  for (size_t row = 0; row < h.rows(); ++row) {
    for (size_t e = h.start(row); e < h.start(row + 1); ++e)
      occurrences_[next[h.column(e)]++] = {e, h.start(row + 1), static_cast<Index>(row)};
  }
  std::vector<std::array<Index, 2>> pairs;
  std::vector<size_t> met_in(h.columns(), h.columns());
  for (size_t j = 0; j < h.columns(); ++j) {
    for (const Occurrence& at : occurrences(j)) {
      for (size_t e = at.entry + 1; e < at.row_end; ++e) {
        if (std::exchange(met_in[h.column(e)], j) != j) pairs.push_back({static_cast<Index>(j), h.column(e)});
      }
    }
  }
  pattern_ = Pattern(h.columns(), [&](const Pattern::AddClique& add) {
    for (Index j = 0; j < h.columns(); ++j) add({&j, 1});
    for (const std::array<Index, 2>& pair : pairs) add(pair);
  });
  if (h.columns() > 0) factor_ = make_supernodal_factor(pattern_);
}

double NormalEquations::factor(const SparseRows& h, const Vector& weights, Vector variances) {
  variances_ = std::move(variances);
  values_.resize(pattern_.entries());
  inverse_.clear();
  Vector sums(pattern_.size());
  const double* entries = h.values().data();
  double log_variances = 0;
  for (size_t j = 0; j < pattern_.size(); ++j) {
    for (const Occurrence& at : occurrences(j)) {
      const double factor = weights[at.row] * entries[at.entry];
      for (size_t e = at.entry; e < at.row_end; ++e) sums[h.column(e)] += factor * entries[e];
    }
    variances_[j] = std::max(variances_[j], sums[j] > 0 ? least_variance_share / sums[j] : 1e-100);
    sums[j] += 1 / variances_[j];
    log_variances += std::log(variances_[j]);
    for (size_t e = pattern_.start(j); e < pattern_.start(j + 1); ++e)
      values_[e] = std::exchange(sums[pattern_.row(e)], 0);
  }
  is_factored_ = true;
  return factor_ ? factor_->factor(values_) + log_variances : 0;
}

Matrix NormalEquations::solve(const Matrix& right) {
  if (right.empty()) return right;
  if (!std::exchange(is_factored_, true)) factor_->factor(values_);
  Matrix by_rows = right.transposed();
  factor_->solve(by_rows.values(), right.columns());
  return by_rows.transposed();
}

const Vector& NormalEquations::selected_inverse() {
  if (!inverse_.empty() || !factor_) return inverse_;
  inverse_.resize(values_.size());
  factor_->invert_on_pattern(inverse_);
  is_factored_ = false;
  return inverse_;
}

Vector NormalEquations::times_inverse(const SparseRows& h, Vector& diagonal) {
  const Vector& inverse = selected_inverse();
  const double* entries = h.values().data();
  Vector product(h.values().size());
  Vector column(pattern_.size());
  diagonal.resize(pattern_.size());
  for (size_t j = 0; j < pattern_.size(); ++j) {
    for (size_t e = pattern_.start(j); e < pattern_.start(j + 1); ++e) column[pattern_.row(e)] = inverse[e];
    diagonal[j] = column[j];
    for (const Occurrence& at : occurrences(j)) {
      const double own = entries[at.entry];
      double sum = own * column[j];
      for (size_t e = at.entry + 1; e < at.row_end; ++e) {
        const double covariance = column[h.column(e)];
        sum += entries[e] * covariance;
        product[e] += own * covariance;
      }
      product[at.entry] += sum;
    }
  }
  return product;
}

Vector NormalEquations::quadratic_forms(const SparseRows& rows) {
  Vector forms(rows.rows());
  const Vector& entries = rows.values();
  bool needs_pairs = false;
  for (size_t row = 0; row < forms.size(); ++row)
    needs_pairs = needs_pairs || rows.start(row + 1) > rows.start(row) + 1;
  if (!needs_pairs) {
    for (size_t row = 0; row < forms.size(); ++row) {
      for (size_t e = rows.start(row); e < rows.start(row + 1); ++e)
        forms[row] = square(entries[e]) * selected_inverse()[pattern_.start(rows.column(e))];
    }
    return forms;
  }
  const SparseRows by_column = rows.transposed();
  std::vector<size_t> used;
  for (size_t j = 0; j < by_column.rows(); ++j) {
    if (by_column.start(j + 1) > by_column.start(j)) used.push_back(j);
  }
  for (size_t first = 0; first < used.size(); first += columns_per_solve) {
    Matrix inverse(pattern_.size(), std::min(columns_per_solve, used.size() - first));
    for (size_t k = 0; k < inverse.columns(); ++k) inverse(used[first + k], k) = 1;
    inverse = solve(inverse);
    for (size_t k = 0; k < inverse.columns(); ++k) {
      for (size_t at = by_column.start(used[first + k]); at < by_column.start(used[first + k] + 1); ++at) {
        const size_t row = by_column.column(at);
        double sum = 0;
        for (size_t e = rows.start(row); e < rows.start(row + 1); ++e) sum += entries[e] * inverse(rows.column(e), k);
        forms[row] += by_column.values()[at] * sum;
      }
    }
  }
  return forms;
}

}  // namespace whittle
