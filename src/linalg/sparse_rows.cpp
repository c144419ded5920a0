#include "linalg/sparse_rows.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace whittle {

SparseRows SparseRows::identity(size_t size) {
  SparseRows result(size);
  for (size_t row = 0; row < size; ++row, result.end_row()) result.add(row, 1);
  return result;
}

Matrix SparseRows::times(const Matrix& x) const {
  Matrix result(rows(), x.columns());
  for (size_t c = 0; c < x.columns(); ++c) {
    for (size_t row = 0; row < rows(); ++row) {
      double sum = 0;
      for (size_t e = starts_[row]; e < starts_[row + 1]; ++e) sum += values_[e] * x(indices_[e], c);
      result(row, c) = sum;
    }
  }
  return result;
}

Matrix SparseRows::transposed_times(const Matrix& x) const {
  Matrix result(columns_, x.columns());
  for (size_t c = 0; c < x.columns(); ++c) {
    for (size_t row = 0; row < rows(); ++row) {
      const double factor = x(row, c);
      for (size_t e = starts_[row]; e < starts_[row + 1]; ++e) result(indices_[e], c) += values_[e] * factor;
    }
  }
  return result;
}

/// Gustavson's algorithm. A bit for each column gives them back in order with no sorting.
SparseRows SparseRows::times(const SparseRows& other) const {
  constexpr size_t bits = 64;
  SparseRows result(other.columns_);
  Vector sums(other.columns_);
  std::vector<std::uint64_t> marks(ceil_divide(other.columns_, bits));
  std::vector<size_t> words;
  for (size_t row = 0; row < rows(); ++row, result.end_row()) {
    for (size_t e = starts_[row]; e < starts_[row + 1]; ++e) {
      const double factor = values_[e];
      for (size_t o = other.starts_[indices_[e]]; o < other.starts_[indices_[e] + 1]; ++o) {
        const Index column = other.indices_[o];
        sums[column] += factor * other.values_[o];
        if (marks[column / bits] == 0) words.push_back(column / bits);
        marks[column / bits] |= std::uint64_t{1} << column % bits;
      }
    }
    std::ranges::sort(words);
    for (const size_t word : words) {
      for (; marks[word] != 0; marks[word] &= marks[word] - 1) {
        const size_t column = word * bits + static_cast<size_t>(std::countr_zero(marks[word]));
        result.add(column, std::exchange(sums[column], 0));
      }
    }
    words.clear();
  }
  return result;
}

SparseRows SparseRows::transposed() const {
  SparseRows result(rows());
  result.starts_.assign(columns_ + 1, 0);
  for (const Index column : indices_) ++result.starts_[column + 1];
  std::partial_sum(result.starts_.begin(), result.starts_.end(), result.starts_.begin());
  result.indices_.resize(indices_.size());
  result.values_.resize(indices_.size());
  std::vector<size_t> next = result.starts_;
  for (size_t row = 0; row < rows(); ++row) {
    for (size_t e = starts_[row]; e < starts_[row + 1]; ++e) {
      result.indices_[next[indices_[e]]] = static_cast<Index>(row);
      result.values_[next[indices_[e]]++] = values_[e];
    }
  }
  return result;
}

SparseRows SparseRows::row_block(size_t first, size_t count) const {
  SparseRows result(columns_);
  for (size_t row = first; row < first + count; ++row, result.end_row()) {
    for (size_t e = starts_[row]; e < starts_[row + 1]; ++e) result.add(indices_[e], values_[e]);
  }
  return result;
}

void SparseRows::append(const SparseRows& below) {
  for (size_t row = 1; row <= below.rows(); ++row) starts_.push_back(indices_.size() + below.starts_[row]);
  whittle::append(indices_, below.indices_);
  whittle::append(values_, below.values_);
}

}  // namespace whittle
