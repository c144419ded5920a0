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

constexpr size_t pieces_per_octave = 8;
constexpr double largest_z_for_series = 64;

using Series = std::array<double, 30>;

/// Taylor's coefficients of the correlation at z, in units of `step`, from its value and slope there. They follow from
/// Bessel's equation, z rho'' + (1 - 2 nu) rho' = z rho.
Series series_at(double smoothness, double z, double step, double value, double slope) {
  Series a{value, slope};
  const double share = step / z;
  for (size_t k = 0; k + 2 < a.size(); ++k) {
    const double next = real(k + 1);
    a[k + 2] =
        (square(step) * (a[k] + (k > 0 ? share * a[k - 1] : 0)) - share * next * (next - 2 * smoothness) * a[k + 1]) *
        (1 / (next * (next + 1)));
  }
  return a;
}

class MaternTable {
 public:
  explicit MaternTable(double smoothness) : smoothness_(smoothness), rows_(pieces) {}
  double key() const { return smoothness_; }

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
      if (built_from_ >= built_to_) built_from_ = built_to_ = piece / pieces_per_octave * pieces_per_octave;
      while (built_from_ > piece) build_octave(built_from_ -= pieces_per_octave);
      for (; built_to_ <= piece; built_to_ += pieces_per_octave) build_octave(built_to_);
    }
  }

  static double start_of(size_t piece) { return std::bit_cast<double>((first_piece + piece) << position_bits); }

  /// Two Bessel functions at its upper end serve an octave, since downwards the series are stable.
  void build_octave(size_t first) {
    const double top = start_of(first + pieces_per_octave);
    const double width = start_of(first + 1) - start_of(first);
    const bool by_series = top <= largest_z_for_series;
    const double at_top = log_matern(smoothness_, top);
    double value = 1;
    double slope = -2 * smoothness_ * std::expm1(log_matern(smoothness_ + 1, top) - at_top) / top * width;
    for (size_t piece = first + pieces_per_octave; piece-- > first;) {
      const double end = start_of(piece + 1);
      const Series series = series_at(smoothness_, end, width, value, slope);
      Piece::Numbers offsets = Piece::nodes();
      for (double& x : offsets) x = (x - 1) / 2;
      Piece::Numbers values{};
      value = slope = 0;
      for (size_t k = series.size(); k-- > 0;) {
        for (size_t j = 0; j < values.size(); ++j) values[j] = values[j] * offsets[j] + series[k];
        slope = value - slope;
        value = series[k] - value;
      }
      for (size_t j = 0; j < values.size(); ++j)
        values[j] = by_series ? at_top + std::log(values[j]) : log_matern(smoothness_, end + width * offsets[j]);
      rows_[piece] = Piece::through(values);
    }
  }

  double smoothness_;
  std::vector<Piece> rows_;
  size_t built_from_ = 0;
  size_t built_to_ = 0;
};

/// The correlation itself at the default smoothness of 1, on 32 pieces of each octave of z^2. That spares a root and an
/// exponential, and takes too long to build for a smoothness that is being estimated.
class DirectTable {
 public:
  DirectTable() {
    for (std::uint64_t piece = first; piece <= std::bit_cast<std::uint64_t>(largest) >> bits; ++piece) {
      const auto from = std::bit_cast<double>(piece << bits);
      const auto to = std::bit_cast<double>((piece + 1) << bits);
      Piece::Numbers values = Piece::nodes();
      for (double& x : values)
        x = piece == first ? 1 : std::exp(log_matern(1, std::sqrt(std::lerp(from, to, (x + 1) / 2))));
      rows_.push_back(Piece::through(values));
    }
  }

  /// For at most one block. Arguments beyond this table go to the general one.
  template <class T>
  void apply(double* values, size_t count, MaternTable& general) const {
    alignas(64) std::array<double, block> work;          // NOLINT(cppcoreguidelines-pro-type-member-init): filled next.
    alignas(64) std::array<std::uint64_t, block> piece;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::uint64_t beyond = 0;
#pragma omp simd reduction(+ : beyond)
    for (size_t i = 0; i < count; ++i) {
      const double below = values[i] < largest ? values[i] : largest;
      const auto pattern = std::bit_cast<std::uint64_t>(below > smallest ? below : smallest);
      piece[i] = (pattern >> bits) - first;
      work[i] = 2 * std::bit_cast<double>((pattern << (64 - bits) >> 12U) | std::bit_cast<std::uint64_t>(1.0)) - 3;
      beyond += values[i] < largest ? 0 : 1;
    }
    if (beyond == count) return general.apply<T>(values, count);
    const size_t padded = ceil_divide(count, width_of<T>) * width_of<T>;
    for (size_t i = count; i < padded; ++i) {
      piece[i] = 0;
      work[i] = 0;
    }
    for (size_t i = 0; i < padded; i += width_of<T>)
      store_lanes(LanePolynomial<T>(rows_.data(), &piece[i]).at(load_lanes<T>(&work[i])), &work[i]);
    if (beyond > 0) {
      std::array<double, block> far;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      size_t found = 0;
      for (size_t i = 0; i < count; ++i) {
        piece[found] = i;
        far[found] = values[i];
        found += values[i] < largest ? 0 : 1;
      }
      general.apply<T>(far.data(), found);
      for (size_t k = 0; k < found; ++k) work[piece[k]] = far[k];
    }
    std::copy_n(work.begin(), count, values);
  }

 private:
  static constexpr unsigned bits = 47;
  /// Below this, the correlation is 1 to rounding.
  static constexpr double smallest = 0x1p-58;
  static constexpr double largest = 0x1.fffp10;
  static constexpr std::uint64_t first = std::bit_cast<std::uint64_t>(smallest) >> bits;

  std::vector<Piece> rows_;
};

const DirectTable& direct_table() {
  static const DirectTable table;
  return table;
}

}  // namespace

void matern_correlations(double smoothness, std::span<double> squared_arguments) {
  double* values = squared_arguments.data();
  const size_t count = squared_arguments.size();
  MaternTable& table = table_for<MaternTable>(smoothness);
  const DirectTable* direct = smoothness == 1 ? &direct_table() : nullptr;
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    vectorised<T>([&] {
      for (size_t first = 0; first < count; first += block) {
        const size_t size = std::min(block, count - first);
        direct != nullptr ? direct->apply<T>(values + first, size, table) : table.apply<T>(values + first, size);
      }
    });
  });
}

}  // namespace whittle
