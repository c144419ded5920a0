#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "numerics/simd.hpp"

// The pieces of a tabulated function, evaluated with another piece in each vector lane.

namespace whittle {

/// A polynomial of degree 7 on [-1, 1], in one cache line.
struct alignas(64) Piece {
  static constexpr size_t size = 8;
  using Numbers = std::array<double, size>;

  /// The Chebyshev nodes.
  static const Numbers& nodes() {
    static const Numbers all = [] {
      Numbers found{};
      for (size_t k = 0; k < size; ++k) found[k] = std::cos(pi * (real(k) + 0.5) / size);
      return found;
    }();
    return all;
  }

  /// Interpolates values at those by divided differences, then expands Newton's form in powers.
  static Piece through(Numbers c) {
    const Numbers& node = nodes();
    for (size_t order = 1; order < size; ++order) {
      for (size_t k = size - 1; k >= order; --k) c[k] = (c[k] - c[k - 1]) / (node[k] - node[k - order]);
    }
    for (size_t order = size - 1; order-- > 0;) {
      for (size_t k = order; k + 1 < size; ++k) c[k] -= node[order] * c[k + 1];
    }
    return {c};
  }

  Numbers coefficient{};
};

template <class T>
T load_lanes(const double* values) {
  T result{};
  std::memcpy(&result.value, values, sizeof(T));
  return result;
}

template <class T>
void store_lanes(const T& lanes, double* values) {
  std::memcpy(values, &lanes.value, sizeof(T));
}

namespace detail {

template <size_t Step, class T, size_t... Lane>
void exchange_blocks(T& a, T& b, std::index_sequence<Lane...> /*lanes*/) {
  constexpr size_t width = width_of<T>;
  const T low{__builtin_shufflevector(a.value, b.value, ((Lane & Step) != 0 ? width + Lane - Step : Lane)...)};
  b.value = __builtin_shufflevector(a.value, b.value, ((Lane & Step) != 0 ? width + Lane : Lane + Step)...);
  a.value = low.value;
}

template <size_t Step, class T>
void transpose(T* rows) {
#pragma GCC unroll 8
  for (size_t i = 0; i < width_of<T>; ++i) {
    if ((i & Step) == 0) exchange_blocks<Step>(rows[i], rows[i + Step], std::make_index_sequence<width_of<T>>());
  }
  if constexpr (2 * Step < width_of<T>) transpose<2 * Step>(rows);
}

}  // namespace detail

template <class T>
class LanePolynomial {
 public:
  /// Loads each lane's piece and transposes, which is several times as fast as gather instructions.
  LanePolynomial(const Piece* table, const std::uint64_t* piece) {
    constexpr size_t width = width_of<T>;
#pragma GCC unroll 8
    for (size_t k = 0; k < Piece::size; ++k)
      c_[k] = load_lanes<T>(&table[piece[k % width]].coefficient[k / width * width]);
#pragma GCC unroll 4
    for (size_t k = 0; k < Piece::size; k += width) detail::transpose<1>(&c_[k]);
  }

  T at(const T& t) const {
    T sum = c_[Piece::size - 1];
#pragma GCC unroll 8
    for (size_t k = 2; k <= Piece::size; ++k) sum = sum * t + c_[Piece::size - k];
    return sum;
  }

  /// The same value, and the derivative.
  std::pair<T, T> with_slope(const T& t) const {
    T slope = c_[Piece::size - 1];
    T sum = slope * t + c_[Piece::size - 2];
#pragma GCC unroll 8
    for (size_t k = 3; k <= Piece::size; ++k) {
      slope = slope * t + sum;
      sum = sum * t + c_[Piece::size - k];
    }
    return {sum, slope};
  }

 private:
  std::array<T, Piece::size> c_{};
};

}  // namespace whittle
