#include "numerics/matern_table.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <list>
#include <utility>

#include "numerics/matrix.hpp"
#include "numerics/simd.hpp"
#include "numerics/special.hpp"
#include "numerics/vector_exp.hpp"

namespace whittle {
namespace {

// The log of the Matérn correlation is tabulated as polynomials of degree 7, on eight pieces of each octave of z.
// The top bits of z then number its piece, and the rest are the position in it.
constexpr size_t coefficients = 8;
constexpr unsigned position_bits = 49;
constexpr double smallest_z = 0x1p-24;
constexpr double largest_z = 0x1.fffp8;
constexpr std::uint64_t first_piece = std::bit_cast<std::uint64_t>(smallest_z) >> position_bits;
constexpr size_t pieces = (std::bit_cast<std::uint64_t>(largest_z) >> position_bits) - first_piece + 1;
constexpr size_t block = 128;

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

class MaternTable {
 public:
  explicit MaternTable(double smoothness) : smoothness_(smoothness), rows_(pieces) {}
  double smoothness() const { return smoothness_; }

  /// For at most one block.
  template <class T>
  void apply(double* values, size_t count) {
    alignas(64) std::array<double, block> work;          // NOLINT(cppcoreguidelines-pro-type-member-init): filled next.
    alignas(64) std::array<std::uint64_t, block> piece;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::uint64_t low = pieces;
    std::uint64_t high = 0;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (size_t i = 0; i < count; ++i) {
      const double root = std::sqrt(values[i]);
      const double above = root > smallest_z ? root : smallest_z;
      const auto bits = std::bit_cast<std::uint64_t>(above < largest_z ? above : largest_z);
      piece[i] = (bits >> position_bits) - first_piece;
      work[i] =
          2 * std::bit_cast<double>((bits << (64 - position_bits) >> 12U) | std::bit_cast<std::uint64_t>(1.0)) - 3;
      low = piece[i] < low ? piece[i] : low;
      high = piece[i] > high ? piece[i] : high;
    }
    const size_t padded = ceil_divide(count, width_of<T>) * width_of<T>;
    for (size_t i = count; i < padded; ++i) {
      piece[i] = high;
      work[i] = 0;
    }
    if (low < built_from_ || high >= built_to_) build(std::span(piece).first(count));
    for (size_t i = 0; i < padded; i += width_of<T>) evaluate<T>(&piece[i], &work[i]);
    if (low == 0) {
      for (size_t i = 0; i < count; ++i) {
        if (piece[i] == 0) work[i] = log_matern(smoothness_, std::sqrt(values[i]));
      }
    }
#pragma omp simd
    for (size_t i = 0; i < count; ++i) values[i] = exp_of_negative(work[i]);
  }

 private:
  struct alignas(64) Row {
    std::array<double, coefficients> coefficient{};
  };

  /// Loads each lane's row and transposes, which is several times as fast as gather instructions.
  template <class T>
  void evaluate(const std::uint64_t* piece, double* position) const {
    constexpr size_t width = width_of<T>;
    std::array<T, coefficients> column{};
#pragma GCC unroll 8
    for (size_t k = 0; k < coefficients; ++k) {
      std::memcpy(&column[k].value, &rows_[piece[k % width]].coefficient[k / width * width], sizeof(T));
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < coefficients; k += width) transpose<1>(&column[k]);
    T t{};
    std::memcpy(&t.value, position, sizeof(T));
    T sum = column[coefficients - 1];
#pragma GCC unroll 8
    for (size_t k = 2; k <= coefficients; ++k) sum = sum * t + column[coefficients - k];
    std::memcpy(position, &sum.value, sizeof(T));
  }

  /// Extends the table to these pieces. Fits that estimate the smoothness make many tables and use little of each.
  [[gnu::noinline]] void build(std::span<const std::uint64_t> needed) {
    for (const size_t piece : needed) {
      if (piece == 0) continue;
      if (built_from_ >= built_to_) built_from_ = built_to_ = piece;
      while (built_from_ > piece) build_row(--built_from_);
      while (built_to_ <= piece) build_row(built_to_++);
    }
  }

  /// Interpolates at Chebyshev nodes by divided differences, then expands Newton's form in powers.
  void build_row(size_t piece) {
    const auto from = std::bit_cast<double>((first_piece + piece) << position_bits);
    const auto to = std::bit_cast<double>((first_piece + piece + 1) << position_bits);
    std::array<double, coefficients> node{};
    std::array<double, coefficients>& c = rows_[piece].coefficient;
    for (size_t k = 0; k < coefficients; ++k) {
      node[k] = std::cos(pi * (real(k) + 0.5) / coefficients);
      c[k] = log_matern(smoothness_, from + (to - from) * (node[k] + 1) / 2);
    }
    for (size_t order = 1; order < coefficients; ++order) {
      for (size_t k = coefficients - 1; k >= order; --k) c[k] = (c[k] - c[k - 1]) / (node[k] - node[k - order]);
    }
    for (size_t order = coefficients - 1; order-- > 0;) {
      for (size_t k = order; k + 1 < coefficients; ++k) c[k] -= node[order] * c[k + 1];
    }
  }

  double smoothness_;
  std::vector<Row> rows_;
  size_t built_from_ = 0;
  size_t built_to_ = 0;
};

/// The most recently used tables are kept.
MaternTable& table_for(double smoothness) {
  constexpr size_t kept = 16;
  thread_local std::list<MaternTable> tables;
  const auto found = std::find_if(tables.begin(), tables.end(),
                                  [=](const MaternTable& table) { return table.smoothness() == smoothness; });
  if (found != tables.end()) {
    tables.splice(tables.begin(), tables, found);
  } else {
    tables.emplace_front(smoothness);
    if (tables.size() > kept) tables.pop_back();
  }
  return tables.front();
}

}  // namespace

void matern_correlations(double smoothness, std::span<double> squared_arguments) {
  double* values = squared_arguments.data();
  const size_t count = squared_arguments.size();
  MaternTable& table = table_for(smoothness);
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    vectorised<T>([&] {
      for (size_t first = 0; first < count; first += block)
        table.apply<T>(values + first, std::min(block, count - first));
    });
  });
}

}  // namespace whittle
