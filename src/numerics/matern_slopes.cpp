#include "numerics/matern_slopes.hpp"

#include <bit>
#include <map>
#include <optional>
#include <vector>

#include "numerics/lane_polynomial.hpp"
#include "numerics/matrix.hpp"
#include "numerics/recent_tables.hpp"
#include "numerics/vector_exp.hpp"

namespace whittle {
namespace {

// There are eight pieces to each octave of z^2. Its top bits then number the piece, and the rest are the position.
// Piece 0 is the constant 1, for z = 0. The last is 0, as the correlation is there for any smoothness up to 50.
constexpr unsigned position_bits = 49;
constexpr double least_square = 0x1p-48;
constexpr double largest_square = 0x1p15;
constexpr std::uint64_t first_piece = (std::bit_cast<std::uint64_t>(least_square) >> position_bits) - 1;
constexpr size_t last_piece = (std::bit_cast<std::uint64_t>(largest_square) >> position_bits) - first_piece;
constexpr double below_the_table = std::bit_cast<double>(first_piece << position_bits);
constexpr size_t block = 256;

/// A power of 2, with the mantissa that the low bits give.
double with_exponent_of(double power, std::uint64_t bits) {
  return std::bit_cast<double>((bits & ((std::uint64_t{1} << 52U) - 1)) | std::bit_cast<std::uint64_t>(power));
}

/// The Matérn correlation is a mixture of Gaussian ones: the mean of exp(-z^2 / (4 u)) over a gamma variable u whose
/// shape is the smoothness. In t = log u the trapezoidal rule converges geometrically, and gives the derivatives too.
class GaussianMixture {
 public:
  explicit GaussianMixture(double smoothness) : smoothness_(smoothness), step_(0.25 / std::sqrt(1 + smoothness / 6)) {
    const double peak = std::log(smoothness);
    const double top = std::log(45 + 2.5 * smoothness);
    double total = 0;
    double mean = 0;
    double weight = 0;
    double t = top;
    // Down to where exp(-u) is 1, or the weights are nothing. The rest is then a geometric series.
    for (size_t k = 0; t > -45 && (t > peak || weight > 1e-20); ++k) {
      t = top - real(k) * step_;
      weight = density(t);
      total += weight;
      mean += weight * t;
      rates_.push_back(-std::exp(-t) / 4);
      weights_.push_back(weight);
      logs_.push_back(t);
    }
    const double later = 1 / std::expm1(smoothness * step_);
    total += weight * later;
    mean += weight * later * (t - step_ * (1 + later));
    for (double& each : weights_) each /= total;
    total_ = total;
    mean_log_ = mean / total;
  }

  struct Moments {
    Piece::Numbers value{};
    Piece::Numbers by_distance{};
    Piece::Numbers by_smoothness{};
  };

  /// At some z^2 above 0 that are close together.
  Moments at(const Piece::Numbers& squares) {
    Moments sums;
    for (size_t k = 0; reaches(k, squares[0]); ++k) {
      const double weight = weights_[k];
      const double rate = rates_[k];
      const double score = logs_[k] - mean_log_;
#pragma omp simd
      for (size_t j = 0; j < Piece::size; ++j) {
        const double term = weight * exp_of_negative(rate * squares[j]);
        sums.value[j] += term;
        sums.by_distance[j] += 2 * rate * squares[j] * term;
        sums.by_smoothness[j] += score * term;
      }
    }
    for (size_t j = 0; j < Piece::size; ++j) sums.by_smoothness[j] += sums.by_distance[j] / (2 * smoothness_);
    return sums;
  }

 private:
  /// Over its value at the peak.
  double density(double t) const { return std::exp(smoothness_ * (t - std::log(smoothness_) + 1) - std::exp(t)); }

  /// Whether term k still counts. A rough field at a tiny distance needs more terms than the sum of the weights did.
  bool reaches(size_t k, double square) {
    if (k == weights_.size()) {
      if (weights_.back() < 1e-20 || logs_.back() < -700) return false;
      logs_.push_back(logs_[0] - real(k) * step_);
      rates_.push_back(-std::exp(-logs_[k]) / 4);
      weights_.push_back(density(logs_[k]) / total_);
    }
    return rates_[k] * square > -50;
  }

  double smoothness_;
  double step_;
  double total_ = 0;
  double mean_log_ = 0;
  Vector rates_;
  Vector weights_;
  Vector logs_;
};

double start_of(size_t piece) { return std::bit_cast<double>((first_piece + piece) << position_bits); }

/// One piece of the correlation, and the same of its derivative by the smoothness.
struct PiecePair {
  Piece value;
  Piece by_smoothness;
};

PiecePair integrate_piece(GaussianMixture& mixture, size_t piece) {
  Piece::Numbers squares = Piece::nodes();
  for (double& x : squares) x = std::lerp(start_of(piece), start_of(piece + 1), (x + 1) / 2);
  const GaussianMixture::Moments found = mixture.at(squares);
  return {Piece::through(found.value), Piece::through(found.by_smoothness)};
}

/// The pieces for an eighth of an octave of the smoothness, at its Chebyshev nodes. A sampler needs a new table for
/// every draw, and interpolating one from these takes a twentieth as long as integrating it, and is as accurate.
class SmoothnessBand {
 public:
  static constexpr double per_octave = 8;

  explicit SmoothnessBand(double number) : number_(number), pieces_(last_piece + 1) {
    for (const double node : Piece::nodes()) mixtures_.emplace_back(std::exp2((number + (node + 1) / 2) / per_octave));
  }

  /// This thread's. All the values that a smoothness may take need 80.
  static SmoothnessBand& of(double smoothness) {
    thread_local std::map<double, SmoothnessBand> bands;
    const double number = std::floor(per_octave * std::log2(smoothness));
    return bands.try_emplace(number, number).first->second;
  }

  /// Lagrange's, of the nodes.
  Piece::Numbers weights(double smoothness) const {
    const double position = 2 * (per_octave * std::log2(smoothness) - number_) - 1;
    const Piece::Numbers& node = Piece::nodes();
    Piece::Numbers result{};
    for (size_t k = 0; k < result.size(); ++k) {
      result[k] = 1;
      for (size_t j = 0; j < result.size(); ++j) result[k] *= j == k ? 1 : (position - node[j]) / (node[k] - node[j]);
    }
    return result;
  }

  PiecePair interpolate(size_t piece, const Piece::Numbers& weights) {
    std::vector<PiecePair>& at_nodes = pieces_[piece];
    while (at_nodes.size() < mixtures_.size()) at_nodes.push_back(integrate_piece(mixtures_[at_nodes.size()], piece));
    PiecePair sum;
    for (size_t k = 0; k < Piece::size; ++k) {
#pragma omp simd
      for (size_t j = 0; j < Piece::size; ++j) {
        sum.value.coefficient[j] += weights[k] * at_nodes[k].value.coefficient[j];
        sum.by_smoothness.coefficient[j] += weights[k] * at_nodes[k].by_smoothness.coefficient[j];
      }
    }
    return sum;
  }

 private:
  double number_;
  std::vector<GaussianMixture> mixtures_;
  std::vector<std::vector<PiecePair>> pieces_;  ///< Each is empty until it is needed.
};

class SlopeTable {
 public:
  explicit SlopeTable(double smoothness)
      : smoothness_(smoothness), values_(last_piece + 1), by_smoothness_(last_piece + 1) {
    values_[0].coefficient[0] = 1;
  }

  double key() const { return smoothness_; }

  /// For at most one block, of whole vectors.
  template <class T>
  void apply(const double* squares, size_t count, MaternSlopes to) {
    // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): filled next.
    alignas(64) std::array<double, block> copy;
    alignas(64) std::array<double, block> position;
    alignas(64) std::array<std::uint64_t, block> piece;
    // NOLINTEND(cppcoreguidelines-pro-type-member-init)
    std::int64_t least = std::bit_cast<std::int64_t>(largest_square);
    std::int64_t most = 0;
#pragma omp simd reduction(min : least) reduction(max : most)
    for (size_t i = 0; i < count; ++i) {
      const double x = copy[i] = squares[i];
      // A NaN counts as tiny, and is dealt with as those are.
      const double above = x >= least_square ? x : below_the_table;
      const auto bits = std::bit_cast<std::int64_t>(above < largest_square ? above : largest_square);
      least = std::min(least, x == 0 ? std::bit_cast<std::int64_t>(largest_square) : bits);
      most = std::max(most, bits);
      piece[i] = (static_cast<std::uint64_t>(bits) >> position_bits) - first_piece;
      position[i] = with_exponent_of(2, static_cast<std::uint64_t>(bits) << (52 - position_bits)) - 3;
    }
    const auto low = std::bit_cast<double>(least);
    const auto high = std::bit_cast<double>(most);
    if (low < built_.lower || high >= built_.upper) build(low, high);
    const std::span<const Piece> values = values_;
    const std::span<const Piece> by_smoothness = by_smoothness_;
    for (size_t i = 0; i < count && to.by_distance == nullptr; i += width_of<T>)
      store_lanes(LanePolynomial<T>(values.data(), &piece[i]).at(load_lanes<T>(&position[i])), to.value + i);
    for (size_t i = 0; i < count && to.by_distance != nullptr; i += width_of<T>) {
      const auto [value, slope] = LanePolynomial<T>(values.data(), &piece[i]).with_slope(load_lanes<T>(&position[i]));
      // A piece is an eighth of an octave, so in units of the position, 2 z^2 is 32 times the mantissa.
      const T factor =
          from_lanes<T>([&](size_t l) { return with_exponent_of(32, std::bit_cast<std::uint64_t>(copy[i + l])); });
      store_lanes(value, to.value + i);
      store_lanes(slope * factor, to.by_distance + i);
    }
    for (size_t i = 0; i < count && to.by_smoothness != nullptr; i += width_of<T>)
      store_lanes(LanePolynomial<T>(by_smoothness.data(), &piece[i]).at(load_lanes<T>(&position[i])),
                  to.by_smoothness + i);
    if (low < least_square) correct_tiny({copy.data(), count}, to);
  }

 private:
  static size_t piece_of(double square) {
    return (std::bit_cast<std::uint64_t>(square) >> position_bits) - first_piece;
  }

  GaussianMixture& mixture() { return mixture_ ? *mixture_ : mixture_.emplace(smoothness_); }

  /// Extends the table to these arguments. Fits that estimate the smoothness make many tables and use little of each.
  [[gnu::noinline]] void build(double low, double high) {
    const size_t first = std::clamp<size_t>(piece_of(low), 1, last_piece);
    const size_t last = std::min(piece_of(high) + 1, last_piece);
    if (first >= last) return;
    if (from_ == to_) from_ = to_ = first;
    // A round smoothness is as a rule a fixed one, which needs only its own table.
    const bool is_round = 4 * smoothness_ == std::round(4 * smoothness_) || !std::isfinite(std::log2(smoothness_));
    SmoothnessBand* band = is_round ? nullptr : &SmoothnessBand::of(smoothness_);
    const Piece::Numbers weights = is_round ? Piece::Numbers() : band->weights(smoothness_);
    const auto build_piece = [&](size_t piece) {
      const PiecePair found = is_round ? integrate_piece(mixture(), piece) : band->interpolate(piece, weights);
      values_[piece] = found.value;
      by_smoothness_[piece] = found.by_smoothness;
    };
    vectorised_natively([&] {
      while (from_ > first) build_piece(--from_);
      while (to_ < last) build_piece(to_++);
    });
    built_ = {from_ == 1 ? 0 : start_of(from_), to_ == last_piece ? infinity : start_of(to_)};
  }

  [[gnu::noinline]] void correct_tiny(std::span<const double> squares, const MaternSlopes& to) {
    for (size_t i = 0; i < squares.size(); ++i) {
      // From a smoothness of 1 on, the table's constant 1 is within 1e-13.
      if (squares[i] == 0 || squares[i] >= least_square || (smoothness_ >= 1 && squares[i] > 0)) continue;
      Piece::Numbers same{};
      same.fill(squares[i]);
      const GaussianMixture::Moments found = mixture().at(same);
      to.value[i] = std::isnan(squares[i]) ? not_a_number : found.value[0];
      if (to.by_distance != nullptr) to.by_distance[i] = found.by_distance[0];
      if (to.by_smoothness != nullptr) to.by_smoothness[i] = found.by_smoothness[0];
    }
  }

  double smoothness_;
  std::optional<GaussianMixture> mixture_;
  std::vector<Piece> values_;
  std::vector<Piece> by_smoothness_;
  size_t from_ = 0;
  size_t to_ = 0;
  Interval built_ = {infinity, 0};  ///< The arguments that pieces from_ .. to_ - 1 serve.
};

}  // namespace

void matern_slopes(double smoothness, std::span<const double> squared_arguments, const MaternSlopes& to) {
  SlopeTable& table = table_for<SlopeTable>(smoothness);
  const auto from = [&to](size_t first) {
    const auto moved = [first](double* start) { return start == nullptr ? nullptr : start + first; };
    return MaternSlopes{to.value + first, moved(to.by_distance), moved(to.by_smoothness)};
  };
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    const size_t rest = squared_arguments.size() % width_of<T>;
    const size_t whole = squared_arguments.size() - rest;
    vectorised<T>([&] {
      for (size_t first = 0; first < whole; first += block)
        table.apply<T>(&squared_arguments[first], std::min(block, whole - first), from(first));
      if (rest == 0) return;
      std::array<std::array<double, width_of<T>>, 3> last{};
      std::ranges::copy(squared_arguments.last(rest), last[0].begin());
      table.apply<T>(last[0].data(), width_of<T>, {last[0].data(), last[1].data(), last[2].data()});
      const MaternSlopes end = from(whole);
      const std::array targets = {end.value, end.by_distance, end.by_smoothness};
      for (size_t k = 0; k < 3; ++k) {
        if (targets[k] != nullptr) std::copy_n(last[k].begin(), rest, targets[k]);
      }
    });
  });
}

}  // namespace whittle
