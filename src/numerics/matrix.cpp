#include "numerics/matrix.hpp"

#include <algorithm>

#include "numerics/error.hpp"

namespace whittle {

Matrix Matrix::from_columns(const std::vector<Vector>& columns) {
  Matrix result(columns.empty() ? 0 : columns[0].size(), columns.size());
  for (size_t j = 0; j < columns.size(); ++j) {
    if (columns[j].size() != result.rows())
      fail("column {} has {} values and column 0 has {}: give all the same length", j, columns[j].size(),
           result.rows());
    std::ranges::copy(columns[j], result.column(j).begin());
  }
  return result;
}

Matrix Matrix::select_rows(std::span<const size_t> chosen) const {
  Matrix result(chosen.size(), columns_);
  for (size_t j = 0; j < columns_; ++j) {
    for (size_t i = 0; i < chosen.size(); ++i) result(i, j) = (*this)(chosen[i], j);
  }
  return result;
}

Matrix Matrix::row_block(size_t first, size_t count) const {
  Matrix result(count, columns_);
  for (size_t j = 0; j < columns_; ++j) {
    for (size_t i = 0; i < count; ++i) result(i, j) = (*this)(first + i, j);
  }
  return result;
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (size_t j = 0; j < columns_; ++j) {
    for (size_t i = 0; i < rows_; ++i) result(j, i) = (*this)(i, j);
  }
  return result;
}

}  // namespace whittle
