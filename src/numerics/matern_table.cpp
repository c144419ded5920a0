#include "numerics/matern_table.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "numerics/lane_polynomial.hpp"
#include "numerics/matrix.hpp"
#include "numerics/recent_tables.hpp"
#include "numerics/simd.hpp"
#include "numerics/special.hpp"
#include "numerics/vector_exp.hpp"

namespace whittle {
namespace {

// The log of the Matérn correlation is tabulated as polynomials of degree 7, on eight pieces of each octave of z.
// The top bits of z then number its piece, and the rest are the position in it.
constexpr unsigned position_bits = 49;
constexpr double smallest_z = 0x1p-24;
constexpr double largest_z = 0x1.fffp8;
constexpr std::uint64_t first_piece = std::bit_cast<std::uint64_t>(smallest_z) >> position_bits;
constexpr size_t pieces = (std::bit_cast<std::uint64_t>(largest_z) >> position_bits) - first_piece + 1;
constexpr size_t block = 128;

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
    for (size_t i = 0; i < padded; i += width_of<T>)
      store_lanes(LanePolynomial<T>(rows_.data(), &piece[i]).at(load_lanes<T>(&work[i])), &work[i]);
    if (low == 0) {
      for (size_t i = 0; i < count; ++i) {
        if (piece[i] == 0) work[i] = log_matern(smoothness_, std::sqrt(values[i]));
      }
    }
#pragma omp simd
    for (size_t i = 0; i < count; ++i) values[i] = exp_of_negative(work[i]);
  }

 private:
  /// Extends the table to these pieces. Fits that estimate the smoothness make many tables and use little of each.
  [[gnu::noinline]] void build(std::span<const std::uint64_t> needed) {
    for (const size_t piece : needed) {
      if (piece == 0) continue;
      if (built_from_ >= built_to_) built_from_ = built_to_ = piece;
      while (built_from_ > piece) build_row(--built_from_);
      while (built_to_ <= piece) build_row(built_to_++);
    }
  }

  void build_row(size_t piece) {
    const auto from = std::bit_cast<double>((first_piece + piece) << position_bits);
    const auto to = std::bit_cast<double>((first_piece + piece + 1) << position_bits);
    Piece::Numbers values = Piece::nodes();
    for (double& x : values) x = log_matern(smoothness_, from + (to - from) * (x + 1) / 2);
    rows_[piece] = Piece::through(values);
  }

  double smoothness_;
  std::vector<Piece> rows_;
  size_t built_from_ = 0;
  size_t built_to_ = 0;
};

}  // namespace

void matern_correlations(double smoothness, std::span<double> squared_arguments) {
  double* values = squared_arguments.data();
  const size_t count = squared_arguments.size();
  MaternTable& table = table_for<MaternTable>(smoothness);
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    vectorised<T>([&] {
      for (size_t first = 0; first < count; first += block)
        table.apply<T>(values + first, std::min(block, count - first));
    });
  });
}

}  // namespace whittle
