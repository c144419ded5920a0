#include "imaging/image_statistics.hpp"

#include <algorithm>

#include "imaging/band.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// visit(band, index) for each pixel with a truth. Returns how many there are.
template <class Visit>
double for_each_known(std::span<const Raster> truth, const Visit& visit) {
  double count = 0;
  for (size_t b = 0; b < truth.size(); ++b) {
    for (size_t i = 0; i < truth[b].values.size(); ++i) {
      if (std::isnan(truth[b].values[i])) continue;
      visit(b, i);
      ++count;
    }
  }
  return count;
}

}  // namespace

PixelSummary summarise_pixels(std::span<const Raster> bands) {
  Vector values;
  for (const Raster& band : bands) append(values, observed_values(band));
  const auto [lowest, highest] = std::ranges::minmax(values);
  return {mean(values),          standard_deviation(values), lowest, quantile(values, 0.25),
          quantile(values, 0.5), quantile(values, 0.75),     highest};
}

ImageErrors image_errors(std::span<const Raster> estimate, std::span<const Raster> truth) {
  double estimate_sum = 0;
  double truth_sum = 0;
  const double count = for_each_known(truth, [&](size_t b, size_t i) {
    estimate_sum += estimate[b].values[i];
    truth_sum += truth[b].values[i];
  });
  ImageErrors errors{};
  double estimate_spread = 0;
  double truth_spread = 0;
  for_each_known(truth, [&](size_t b, size_t i) {
    const double x = estimate[b].values[i];
    const double t = truth[b].values[i];
    errors.mse += square(x - t) / count;
    errors.mae += std::abs(x - t) / count;
    errors.correlation += (x - estimate_sum / count) * (t - truth_sum / count);
    estimate_spread += square(x - estimate_sum / count);
    truth_spread += square(t - truth_sum / count);
  });
  errors.correlation /= std::sqrt(estimate_spread * truth_spread);
  return errors;
}

double image_coverage(const Image& mean, const Image& sd, const Image& truth) {
  double covered = 0;
  const double count = for_each_known(truth, [&](size_t b, size_t i) {
    if (std::abs(mean[b].values[i] - truth[b].values[i]) <= interval_z * sd[b].values[i]) ++covered;
  });
  return covered / count;
}

}  // namespace whittle
