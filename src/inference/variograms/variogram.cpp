#include "inference/variograms/variogram.hpp"

#include <algorithm>
#include <numeric>

#include "geometry/sampled_extent.hpp"
#include "numerics/checksum.hpp"
#include "numerics/simd.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// Gridded data has many pairs exactly on the edge of a bin or sector. This keeps rounding from deciding their side.
constexpr double edge_slack = 1e-9;
constexpr size_t points_per_task = 512;
constexpr size_t most_cells_per_point = 8;

/// Totals are laid out by direction, then bin, then (pairs, distance, term).
struct Binning {
  size_t bins;
  double cutoff;
  VariogramEstimator estimator;
  std::vector<Point> axes;
  double least_cosine;

  size_t directions() const { return std::max<size_t>(1, axes.size()); }
  Vector no_totals() const { return Vector(3 * directions() * bins); }

  /// From 1; 0 and bins + 1 stand for no bin.
  int bin(double distance) const {
    const double position = distance * (real(bins) / cutoff) + (1 - edge_slack);
    return static_cast<int>(position < real(bins + 1) ? position : real(bins + 1));
  }
  bool in_sector(Point axis, double dx, double dy, double distance) const {
    return std::abs(dx * axis.x + dy * axis.y) >= distance * least_cosine;
  }
};

/// Scattered points, sorted into strips along the last axis and then along the first, so that the neighbours of a
/// point are a few contiguous runs.
class Strips {
 public:
  Strips(const Points& points, std::span<const double> values, const Binning& binning) : binning_(binning) {
    const Box box = bounding_box(points);
    const double extent = points.columns() > 1 ? box.upper.back() - box.lower.back() : 0;
    height_ = std::max(binning.cutoff / 8, extent / std::sqrt(real(points.rows())));
    std::vector<size_t> strip(points.rows());
    for (size_t i = 0; i < strip.size() && extent > 0; ++i) {
      strip[i] = static_cast<size_t>((points(i, points.columns() - 1) - box.lower.back()) / height_);
    }
    std::vector<size_t> order = ascending_order(points.column(0));
    std::stable_sort(order.begin(), order.end(), [&strip](size_t a, size_t b) { return strip[a] < strip[b]; });
    points_ = points.select_rows(order);
    strip_ = select(strip, order);
    for (const size_t i : order) values_.push_back(values[i]);
    first_.assign(strip_.back() + 2, 0);
    for (const size_t s : strip_) ++first_[s + 1];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
  }

  size_t tasks() const { return ceil_divide(values_.size(), points_per_task); }

  Vector totals(size_t task) const {
    std::vector<Tally> tallies(binning_.directions() * (binning_.bins + 2) * copies);
    Run run;
    vectorised_natively([&] {
      for (size_t i = task * points_per_task; i < std::min(values_.size(), (task + 1) * points_per_task); ++i)
        add_point(i, run, tallies);
    });
    Vector result = binning_.no_totals();
    for (size_t k = 0; k < result.size(); ++k) {
      const size_t cell = k / 3 / binning_.bins * (binning_.bins + 2) + k / 3 % binning_.bins + 1;
      for (size_t c = 0; c < copies; ++c) result[k] += lane(tallies[cell * copies + c], k % 3);
    }
    return result;
  }

 private:
  using Tally = Lanes<4>;
  /// Neighbouring pairs mostly share a bin. Taking turns among copies of it lets their additions overlap.
  static constexpr size_t copies = 8;
  static constexpr size_t longest_run = 512;

  struct Run {
    std::array<double, longest_run> distance{};
    std::array<double, longest_run> term{};
    std::array<int, longest_run> bin{};
  };

  void add_point(size_t i, Run& run, std::vector<Tally>& tallies) const {
    const double* x = points_.column(0).data();
    const double reach = binning_.cutoff * (1 + 2 * edge_slack);
    for (size_t s = strip_[i]; s + 1 < first_.size(); ++s) {
      const double gap = std::max(0.0, real(s - strip_[i]) - 1.001) * height_;
      if (gap > reach) break;
      const double half_chord = std::sqrt(square(reach) - square(gap));
      const double* end = std::upper_bound(x + first_[s], x + first_[s + 1], x[i] + half_chord);
      const double* begin = s == strip_[i] ? x + i + 1 : std::lower_bound(x + first_[s], end, x[i] - half_chord);
      for (; begin < end; begin += std::min<size_t>(longest_run, end - begin)) {
        add_run(i, begin - x, std::min<size_t>(longest_run, end - begin), run, tallies);
      }
    }
  }

  void add_run(size_t i, size_t first, size_t count, Run& run, std::vector<Tally>& tallies) const {
    for (size_t axis = 0; axis < points_.columns(); ++axis) {
      const double* x = points_.column(axis).data() + first;
      const double centre = points_(i, axis);
#pragma omp simd
      for (size_t j = 0; j < count; ++j) run.distance[j] = (axis == 0 ? 0 : run.distance[j]) + square(x[j] - centre);
    }
    const Binning& binning = binning_;
    const double* z = values_.data() + first;
    const double own = values_[i];
#pragma omp simd
    for (size_t j = 0; j < count; ++j) {
      run.distance[j] = std::sqrt(run.distance[j]);
      run.term[j] = square(z[j] - own);
      run.bin[j] = binning.bin(run.distance[j]);
    }
    if (binning.estimator == VariogramEstimator::robust) {
#pragma omp simd
      for (size_t j = 0; j < count; ++j) run.term[j] = std::sqrt(std::abs(z[j] - own));
    }
    for (size_t d = 0; d < binning.directions(); ++d) {
      Tally* cells = &tallies[d * (binning.bins + 2) * copies];
      const auto add = [&](size_t j, size_t bin) {
        cells[bin * copies + j % copies] += Tally{{1, run.distance[j], run.term[j], 0}};
      };
      if (binning.axes.empty()) {
        for (size_t j = 0; j < count; ++j) add(j, run.bin[j]);
        continue;
      }
      for (size_t j = 0; j < count; ++j) {
        const Point lag = point_at(points_, first + j) - point_at(points_, i);
        add(j, static_cast<size_t>(binning.in_sector(binning.axes[d], lag.x, lag.y, run.distance[j])) * run.bin[j]);
      }
    }
  }

  const Binning& binning_;
  double height_;
  Points points_;
  Vector values_;
  std::vector<size_t> strip_;
  std::vector<size_t> first_;
};

/// Values on a grid. All pairs at one lag share a bin, so their sum is one pass over two shifted arrays.
class Raster {
 public:
  Raster(const GriddedPoints& gridded, std::span<const double> values, const Binning& binning)
      : binning_(binning),
        grid_(gridded.grid),
        stride_(grid_.columns + reach(grid_.step.x, grid_.columns)),
        values_((grid_.rows + 2) * stride_ + 4 * widest_lanes),
        present_(values_.size()) {
    // Gaps after each row keep a shifted row from meeting the next one.
    for (size_t i = 0; i < values.size(); ++i) {
      const size_t at = gridded.cell[i] / grid_.columns * stride_ + gridded.cell[i] % grid_.columns;
      values_[at] = values[i];
      present_[at] = 1;
    }
  }

  size_t tasks() const { return reach(grid_.step.y, grid_.rows) + 1; }

  /// All lags of `rise` rows. Rows are the outer loop, so each pair of them is read from the nearest cache.
  Vector totals(size_t rise) const {
    const double dy = real(rise) * grid_.step.y;
    const double half_chord = std::sqrt(std::max(0.0, square(binning_.cutoff * (1 + 2 * edge_slack)) - square(dy)));
    const auto widest = static_cast<std::ptrdiff_t>(std::min(real(stride_ - grid_.columns), half_chord / grid_.step.x));
    const std::ptrdiff_t least = rise == 0 ? 1 : -widest;
    Vector sums(2 * (widest - least + 1));
    with_native_lanes([&](auto tag) {
      using T = typename decltype(tag)::type;
      vectorised<T>([&] { add_rows<T>(rise, least, sums); });
    });
    Vector result = binning_.no_totals();
    for (std::ptrdiff_t run = least; run <= widest; ++run) {
      const double dx = static_cast<double>(run) * grid_.step.x;
      const double distance = length({dx, dy});
      const size_t bin = binning_.bin(distance);
      for (size_t d = 0; d < binning_.directions() && bin >= 1 && bin <= binning_.bins; ++d) {
        if (!binning_.axes.empty() && !binning_.in_sector(binning_.axes[d], dx, dy, distance)) continue;
        double* total = &result[3 * (d * binning_.bins + bin - 1)];
        total[0] += sums[2 * (run - least)];
        total[1] += sums[2 * (run - least)] * distance;
        total[2] += sums[2 * (run - least) + 1];
      }
    }
    return result;
  }

 private:
  size_t reach(double step, size_t count) const {
    return static_cast<size_t>(std::min(real(count - 1), binning_.cutoff * (1 + 2 * edge_slack) / step));
  }

  /// Each lane is a lag, so one cell is compared with a run of cells and no sum crosses lanes.
  template <class T>
  void add_rows(size_t rise, std::ptrdiff_t least, Vector& sums) const {
    constexpr size_t unroll = 4;
    const bool robust = binning_.estimator == VariogramEstimator::robust;
    const auto load = [](const double* from) {
      T loaded{};
      __builtin_memcpy(&loaded.value, from, sizeof(T));
      return loaded;
    };
    for (size_t row = 0; row + rise < grid_.rows; ++row) {
      for (size_t lag = 0; lag < sums.size() / 2; lag += unroll * width_of<T>) {
        std::array<T, unroll> pairs{};
        std::array<T, unroll> terms{};
        for (size_t at = row * stride_; at < row * stride_ + grid_.columns; ++at) {
          if (present_[at] == 0) continue;
          const size_t other = at + rise * stride_ + least + lag;
#pragma GCC unroll 4
          for (size_t u = 0; u < unroll; ++u) {
            const T present = load(&present_[other + u * width_of<T>]);
            const T difference = load(&values_[other + u * width_of<T>]) - values_[at] * present;
            pairs[u] += present;
            terms[u] += robust ? lane_sqrt(lane_sqrt(difference * difference)) : difference * difference;
          }
        }
        for (size_t k = 0; k < unroll * width_of<T> && lag + k < sums.size() / 2; ++k) {
          sums[2 * (lag + k)] += lane(pairs[k / width_of<T>], k % width_of<T>);
          sums[2 * (lag + k) + 1] += lane(terms[k / width_of<T>], k % width_of<T>);
        }
      }
    }
  }

  const Binning& binning_;
  Grid grid_;
  size_t stride_;
  Vector values_;
  Vector present_;
};

}  // namespace

double pair_term(VariogramEstimator estimator, double difference) {
  return estimator == VariogramEstimator::robust ? std::sqrt(std::abs(difference)) : square(difference);
}

double semivariance(VariogramEstimator estimator, double total, double pairs) {
  const double average = total / pairs;
  return (estimator == VariogramEstimator::robust ? square(square(average)) / (0.457 + 0.494 / pairs) : average) / 2;
}

Variogram empirical_variogram(const Team& team, const Points& points, std::span<const double> values,
                              const VariogramOptions& options, PairSearch search) {
  const double tolerance =
      options.directions.empty() ? 90 : options.tolerance.value_or(90 / std::max(2.0, real(options.directions.size())));
  Binning binning{options.bins,
                  cutoff_for(options, points),
                  options.estimator,
                  {},
                  std::cos(tolerance * radians_per_degree) - edge_slack};
  for (const double degrees : options.directions) {
    binning.axes.push_back(unit_vector(degrees));
  }
  Vector totals = binning.no_totals();
  const auto add_up = [&](const auto& source) {
    team.run(
        {"pairing points", source.tasks(), checksum(bytes_of(values), checksum(bytes_of(points.values())))},
        [&source](size_t task) { return source.totals(task); },
        [&totals](size_t /*task*/, std::span<const double> part) {
          for (size_t k = 0; k < totals.size(); ++k) totals[k] += part[k];
        });
  };
  const std::optional<GriddedPoints> gridded =
      search == PairSearch::automatic ? detect_grid(points, most_cells_per_point * points.rows()) : std::nullopt;
  gridded ? add_up(Raster(*gridded, values, binning)) : add_up(Strips(points, values, binning));

  const Matrix blank(binning.directions(), binning.bins);
  Variogram result{options.directions, tolerance, binning.cutoff, blank, blank, blank};
  for (size_t d = 0; d < binning.directions(); ++d) {
    for (size_t b = 0; b < binning.bins; ++b) {
      const double* total = &totals[3 * (d * binning.bins + b)];
      result.pairs(d, b) = total[0];
      result.distance(d, b) = total[0] > 0 ? total[1] / total[0] : not_a_number;
      result.gamma(d, b) = total[0] > 0 ? semivariance(options.estimator, total[2], total[0]) : not_a_number;
    }
  }
  return result;
}

double cutoff_for(const VariogramOptions& options, const Points& points) {
  return options.cutoff ? *options.cutoff : sampled_extent(points) / 3;
}

}  // namespace whittle
