#include "inference/variograms/variogram_fit.hpp"

#include <algorithm>

#include "geometry/sampled_extent.hpp"
#include "inference/data_scale.hpp"
#include "inference/variograms/least_squares.hpp"
#include "inference/variograms/loess.hpp"
#include "numerics/checksum.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr int rescalings = 4;

Vector even_directions(size_t count) {
  Vector directions;
  for (size_t k = 1; k <= count; ++k) directions.push_back(-90 + 180 * real(k) / real(count));
  return directions;
}

VariogramFit best_smoothness(const BinnedLags& bins, const CovarianceModel& model, const VariogramFitOptions& options,
                             const Parameters& base, double known_variance) {
  if (options.smoothness_choices.empty()) return fit_bins(bins, model, base, known_variance);
  std::vector<VariogramFit> fits;
  for (const double smoothness : options.smoothness_choices) {
    fits.push_back(
        fit_bins(bins, model.with_fixed(model.layout().item(names::smoothness), smoothness), base, known_variance));
  }
  return *std::min_element(fits.begin(), fits.end(),
                           [](const auto& a, const auto& b) { return a.criterion < b.criterion; });
}

VariogramFit fit_by_loess(const Team& team, const Points& points, std::span<const double> values,
                          const CovarianceModel& model, const VariogramFitOptions& options, double known_variance) {
  VariogramOptions bins = options.bins;
  bins.directions = even_directions(12);
  bins.tolerance.reset();
  const Variogram directional = empirical_variogram(team, points, values, bins);
  const Anisotropy anisotropy = loess_anisotropy(directional, square(standard_deviation(values)));
  Ellipse shape;
  shape.set_anisotropy(std::log(anisotropy.ratio), anisotropy.angle);
  bins.directions.clear();
  bins.cutoff = directional.cutoff;
  const Variogram stretched = empirical_variogram(team, shape.whiten(1, points), values, bins);
  VariogramFit result =
      best_smoothness(BinnedLags::in_sectors(stretched), model.with_fixed(model.layout().item(names::ratio), 1),
                      options, model.fixed_part(), known_variance);
  result.fit.estimate.set_anisotropy(0, std::log(anisotropy.ratio), anisotropy.angle);
  result.fit.posterior.draws = {result.fit.estimate};
  return result;
}

/// Bins by distance and by the axis that dominates the lag. A bin's lag is its root mean square along each axis.
BinnedLags bin_by_axis(const Team& team, const Points& points, std::span<const double> values,
                       const VariogramOptions& options, double cutoff) {
  constexpr size_t rows_per_task = 64;
  const size_t axes = points.columns();
  const size_t width = 3 + axes;  // Pairs, distance, term, then each squared lag.
  const auto work = [&](size_t task) {
    Vector totals(axes * options.bins * width);
    Vector lag(axes);
    for (size_t i = task * rows_per_task; i < std::min(points.rows(), (task + 1) * rows_per_task); ++i) {
      for (size_t j = 0; j < i; ++j) {
        double squared = 0;
        for (size_t k = 0; k < axes; ++k) squared += lag[k] = square(points(i, k) - points(j, k));
        const double bin = std::ceil(std::sqrt(squared) / cutoff * real(options.bins));
        if (bin < 1 || bin > real(options.bins)) continue;
        double* total =
            &totals[(static_cast<size_t>(bin - 1) * axes + (std::max_element(lag.begin(), lag.end()) - lag.begin())) *
                    width];
        total[0] += 1;
        total[1] += std::sqrt(squared);
        total[2] += pair_term(options.estimator, values[i] - values[j]);
        for (size_t k = 0; k < axes; ++k) total[3 + k] += lag[k];
      }
    }
    return totals;
  };
  Vector totals(axes * options.bins * width);
  team.run({"pairing points", ceil_divide(points.rows(), rows_per_task), checksum(bytes_of(points.values()))}, work,
           [&totals](size_t /*task*/, std::span<const double> part) {
             for (size_t k = 0; k < totals.size(); ++k) totals[k] += part[k];
           });
  const Matrix blank(axes, options.bins, not_a_number);
  BinnedLags bins{{{}, 90, cutoff, Matrix(axes, options.bins), blank, blank}, 1, Points(axes * options.bins, axes)};
  for (size_t b = 0; b < bins.lags.rows(); ++b) {
    const double* total = &totals[b * width];
    if (total[0] == 0) continue;
    bins.variogram.pairs.values()[b] = total[0];
    bins.variogram.distance.values()[b] = total[1] / total[0];
    bins.variogram.gamma.values()[b] = semivariance(options.estimator, total[2], total[0]);
    for (size_t k = 0; k < axes; ++k) bins.lags(b, k) = std::sqrt(total[3 + k] / total[0]);
  }
  return bins;
}

/// A bin stands for its pairs only if they are about equally correlated, so the bins are made again in the
/// coordinates that each fit suggests.
VariogramFit fit_per_input(const Team& team, const Points& points, std::span<const double> values,
                           const CovarianceModel& model, const VariogramFitOptions& options, double known_variance) {
  Parameters latest = model.fixed_part();
  const Item range = model.layout().item(names::range);
  if (std::ranges::any_of(model.estimated(), [](Item item) { return item->role == Role::anisotropy; }))
    latest.align(0, scale_of(core_box(points), 0, 1, model).sides);
  VariogramFit result;
  for (int round = 0; round < rescalings; ++round) {
    Vector scale;
    for (const Item along : model.layout().input_ranges(0)) scale.push_back(latest[range] / latest[along]);
    const Points scaled = scale_axes(points, scale);
    double cutoff = cutoff_for(options.bins, scaled);
    if (round > 0 && !options.bins.cutoff) cutoff = std::min(cutoff, 1.5 * latest[range]);
    BinnedLags bins = bin_by_axis(team, scaled, values, options.bins, cutoff);
    for (double& factor : scale) factor = 1 / factor;
    bins.lags = scale_axes(std::move(bins.lags), scale);
    result = best_smoothness(bins, model, options, latest, known_variance);
    for (const size_t slot : model.layout().slots(Role::anisotropy))
      latest.set(model.layout().held()[slot], result.fit.estimate.values()[slot]);
    latest.set(range, result.fit.estimate[range]);
  }
  return result;
}

}  // namespace

VariogramFit fit_variogram(const Team& team, const Points& points, std::span<const double> values,
                           const CovarianceModel& model, const VariogramFitOptions& options, double known_variance) {
  if (model.has_lengths_per_input()) return fit_per_input(team, points, values, model, options, known_variance);
  bool isotropic = true;
  for (size_t f = 0; f < model.field_count(); ++f) isotropic = isotropic && !model.has_ellipse(f);
  if (!isotropic && options.anisotropy == AnisotropyRule::loess)
    return fit_by_loess(team, points, values, model, options, known_variance);
  VariogramOptions bins = options.bins;
  if (isotropic) {
    bins.directions.clear();
  } else if (bins.directions.size() < 3) {
    bins.directions = even_directions(points.rows() < 300 ? 4 : 8);
    bins.tolerance.reset();
  }
  return best_smoothness(BinnedLags::in_sectors(empirical_variogram(team, points, values, bins)), model, options,
                         model.fixed_part(), known_variance);
}

}  // namespace whittle
