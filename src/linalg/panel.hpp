#pragma once

#include <algorithm>
#include <array>

#include "numerics/simd.hpp"

// Dense kernels in which each vector lane holds a different matrix. Call them inside vectorised<T>.
namespace whittle {

/// A view of a row-major block.
template <class T>
struct Panel {
  T* values;
  size_t rows;
  size_t columns;

  T* row(size_t index) const { return values + index * columns; }
};

namespace detail {

/// A tile of dot products, held in registers.
template <size_t Rows, size_t Columns, class T, class Sink>
void product_tile(const Panel<T>& panel, size_t length, size_t first_row, size_t first_column, const Sink& sink) {
  std::array<std::array<T, Columns>, Rows> sums{};
  const T* left = panel.row(first_row);
  const T* right = panel.row(first_column);
  for (size_t k = 0; k < length; ++k) {
#pragma GCC unroll 4
    for (size_t i = 0; i < Rows; ++i) {
#pragma GCC unroll 4
      for (size_t j = 0; j < Columns; ++j) sums[i][j] += left[i * panel.columns + k] * right[j * panel.columns + k];
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < Rows; ++i) {
#pragma GCC unroll 4
    for (size_t j = 0; j < Columns; ++j) {
      if (first_row + i >= first_column + j) sink(first_row + i, first_column + j, sums[i][j]);
    }
  }
}

template <size_t Columns, class T, class Sink>
void product_strip(const Panel<T>& panel, size_t length, size_t first_column, const Sink& sink) {
  constexpr size_t tall = width_of<T> == 8 ? 4 : 2;  // Only AVX-512 has 32 registers.
  size_t i = first_column;
  for (; i + tall <= panel.rows; i += tall) product_tile<tall, Columns>(panel, length, i, first_column, sink);
  for (; i < panel.rows; ++i) product_tile<1, Columns>(panel, length, i, first_column, sink);
}

}  // namespace detail

inline constexpr size_t panel_block = 4;

/// sink(i, j, dot of the first `length` entries of rows i and j), for first <= j < last and j <= i.
template <class T, class Sink>
void row_products(const Panel<T>& panel, size_t length, size_t first, size_t last, const Sink& sink) {
  size_t j = first;
  for (; j + panel_block <= last; j += panel_block) detail::product_strip<panel_block>(panel, length, j, sink);
  for (; j < last; ++j) detail::product_strip<1>(panel, length, j, sink);
}

/// Cholesky of the top square, applied to the rows below as well: [A; B] becomes [L; B L'^-1].
/// The diagonal holds 1 / L_jj. A lane that is not positive definite turns to NaN and leaves the others alone.
template <class T>
void factor_panel(const Panel<T>& panel) {
  for (size_t first = 0; first < panel.columns; first += panel_block) {
    const size_t last = std::min(first + panel_block, panel.columns);
    if (first > 0) {
      row_products(panel, first, first, last, [&panel](size_t i, size_t j, const T& sum) { panel.row(i)[j] -= sum; });
    }
    for (size_t i = first; i < panel.rows; ++i) {
      T* row = panel.row(i);
      for (size_t j = first; j < std::min(last, i + 1); ++j) {
        const T* pivot = panel.row(j);
        T sum = row[j];
        for (size_t k = first; k < j; ++k) sum -= row[k] * pivot[k];
        row[j] = i == j ? 1.0 / lane_sqrt(sum) : sum * pivot[j];
      }
    }
  }
}

/// Accumulates log|A| from the diagonals that factor_panel leaves, with one logarithm for several pivots.
template <class T>
class LogDeterminant {
 public:
  void add(const Panel<T>& panel) {
    for (size_t j = 0; j < panel.columns; ++j) {
      product_ = product_ * panel.row(j)[j];
      if (++pending_ < pivots_per_logarithm) continue;
      sum_ += lane_log(product_);
      product_ = broadcast<T>(1);
      pending_ = 0;
    }
  }
  T value() const { return -2.0 * (sum_ + lane_log(product_)); }

 private:
  /// Few enough that variances from 1e-75 to 1e75 cannot overflow the product.
  static constexpr size_t pivots_per_logarithm = 8;
  T sum_{};
  T product_ = broadcast<T>(1);
  size_t pending_ = 0;
};

}  // namespace whittle
