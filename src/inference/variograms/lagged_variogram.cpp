#include "inference/variograms/lagged_variogram.hpp"

#include <cmath>
#include <map>

#include "geometry/sites.hpp"
#include "numerics/checksum.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t rows_per_pairing = 256;

/// Bins each pair by its distance, and by the whole number nearest to the difference of its keys, up to `classes` - 1.
/// The first column holds the pairs at one place.
Variogram bin_by_key(const Team& team, const Points& points, std::span<const double> keys, size_t classes,
                     std::span<const double> values, const VariogramOptions& options, double cutoff) {
  const std::vector<size_t> order = ascending_order(keys);
  const Matrix sorted = points.select_rows(order).transposed();
  const Vector key = select(Vector(keys.begin(), keys.end()), order);
  const Vector value = select(Vector(values.begin(), values.end()), order);
  const size_t cells = classes * (options.bins + 1);
  const auto work = [&](size_t task) {
    Vector totals(3 * cells);
    for (size_t i = task * rows_per_pairing; i < std::min(key.size(), (task + 1) * rows_per_pairing); ++i) {
      for (size_t j = i + 1; j < key.size() && key[j] - key[i] + 0.5 < real(classes); ++j) {
        double squared = 0;
        for (size_t k = 0; k < sorted.rows(); ++k) squared += square(sorted(k, i) - sorted(k, j));
        if (squared > square(cutoff)) continue;
        const double distance = std::sqrt(squared);
        const size_t bin =
            std::min(options.bins, static_cast<size_t>(std::ceil(distance / cutoff * real(options.bins))));
        double* total = &totals[3 * (bin * classes + static_cast<size_t>(std::floor(key[j] - key[i] + 0.5)))];
        total[0] += 1;
        total[1] += distance;
        total[2] += pair_term(options.estimator, value[i] - value[j]);
      }
    }
    return totals;
  };
  Vector totals(3 * cells);
  team.run({"pairing points", ceil_divide(key.size(), rows_per_pairing), checksum(bytes_of<double>(key))}, work,
           [&totals](size_t /*task*/, std::span<const double> part) {
             for (size_t k = 0; k < totals.size(); ++k) totals[k] += part[k];
           });
  const Matrix blank(classes, options.bins + 1, not_a_number);
  Variogram result{{}, 90, cutoff, Matrix(classes, options.bins + 1), blank, blank};
  for (size_t cell = 0; cell < cells; ++cell) {
    const double pairs = result.pairs.values()[cell] = totals[3 * cell];
    if (pairs == 0) continue;
    result.distance.values()[cell] = totals[3 * cell + 1] / pairs;
    result.gamma.values()[cell] = semivariance(options.estimator, totals[3 * cell + 2], pairs);
  }
  return result;
}

double usual_step(std::span<const double> time) {
  const Vector times = distinct_times(time);
  if (times.size() == 1) return 1;
  if (2 * times.size() > time.size()) return (times.back() - times[0]) / 30;
  Vector gaps;
  for (size_t k = 1; k < times.size(); ++k) gaps.push_back(times[k] - times[k - 1]);
  return quantile(gaps, 0.5);
}

double median_extent(const Points& points, std::span<const double> holes) {
  std::map<double, std::vector<size_t>> rows_of;
  for (size_t row = 0; row < holes.size(); ++row) rows_of[holes[row]].push_back(row);
  Vector extents;
  for (const auto& [hole, rows] : rows_of) {
    if (const double extent = diagonal(bounding_box(points.select_rows(rows))); extent > 0) extents.push_back(extent);
  }
  if (extents.empty()) fail("no hole has rows at two places: name the column that the rows of one hole share");
  return quantile(extents, 0.5);
}

}  // namespace

VariogramInTime variogram_in_time(const Team& team, const Sites& sites, std::span<const double> values,
                                  const VariogramOptions& options, const TimeLags& lags) {
  const double step = lags.step ? *lags.step : usual_step(sites.time);
  Vector steps = sites.time;
  for (double& time : steps) time = (time - sites.time[0]) / step;
  VariogramInTime result{
      {}, bin_by_key(team, sites.points, steps, lags.count + 1, values, options, cutoff_for(options, sites.points))};
  for (size_t k = 0; k <= lags.count; ++k) result.lags.push_back(real(k) * step);
  return result;
}

Variogram down_hole_variogram(const Team& team, const Points& points, std::span<const double> holes,
                              std::span<const double> values, const VariogramOptions& options) {
  const double cutoff = options.cutoff ? *options.cutoff : median_extent(points, holes) / 2;
  Variogram result = bin_by_key(team, points, holes, 1, values, options, cutoff);
  for (Matrix* matrix : {&result.pairs, &result.distance, &result.gamma})
    *matrix = matrix->transposed().row_block(1, options.bins).transposed();
  return result;
}

}  // namespace whittle
