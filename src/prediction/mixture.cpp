#include "prediction/mixture.hpp"

#include <algorithm>

#include "numerics/special.hpp"

namespace whittle {
namespace {

constexpr double log_variance_step = 0.25;
/// Kriging at an observed point without noise has no variance, and scores need some.
constexpr double least_variance = 1e-300;

/// E|X| for X normal.
double mean_absolute(double mean, double sd) {
  return 2 * sd * normal_density(mean / sd) + mean * (2 * normal_cdf(mean / sd) - 1);
}

/// Newton's method, inside the bracket of the components' own quantiles at `z`.
double quantile_at_score(const std::vector<Normal>& parts, double z, double start) {
  double low = infinity;
  double high = -infinity;
  for (const Normal& part : parts) {
    low = std::min(low, part.mean + z * part.sd);
    high = std::max(high, part.mean + z * part.sd);
  }
  double x = std::clamp(start, low, high);
  for (int step = 0; step < 100 && low < high; ++step) {
    const double miss = mixture_cdf(parts, x) - normal_cdf(z);
    if (std::abs(miss) < 1e-10) break;
    (miss < 0 ? low : high) = x;
    double density = 0;
    for (const Normal& part : parts) density += part.weight * normal_density((x - part.mean) / part.sd) / part.sd;
    x -= miss / density;
    if (!(x > low && x < high)) x = (low + high) / 2;
  }
  return x;
}

/// E|X - y| - E|X - X'| / 2 (Grimit, Gneiting, Berrocal and Johnson, 2006).
double crps(const std::vector<Normal>& parts, double observed) {
  double sum = 0;
  for (size_t i = 0; i < parts.size(); ++i) {
    const Normal& a = parts[i];
    sum += a.weight * (mean_absolute(a.mean - observed, a.sd) - a.weight * a.sd * std::numbers::inv_sqrtpi);
    for (const Normal& b : std::span(parts).first(i)) {
      sum -= a.weight * b.weight * mean_absolute(a.mean - b.mean, std::sqrt(square(a.sd) + square(b.sd)));
    }
  }
  return sum;
}

}  // namespace

void Mixture::add(double weight, double mean, double variance) {
  if (!(weight > 0)) return;
  variance = std::max(variance, least_variance);
  // Bins are measured from the first component, so they do not depend on the units.
  if (bins_.empty()) origin_ = {mean, variance};
  const double level = std::round(std::log(variance / origin_.second) / log_variance_step);
  const double width = std::sqrt(origin_.second * std::exp(level * log_variance_step));
  const std::pair key(level, std::round((mean - origin_.first) / width));
  auto bin = std::lower_bound(bins_.begin(), bins_.end(), key, [](const Bin& a, const auto& b) { return a.key < b; });
  if (bin == bins_.end() || bin->key != key) bin = bins_.insert(bin, {key, {}});
  bin->moments.add(weight, mean, variance);
}

std::vector<Normal> Mixture::parts() const {
  double total = 0;
  for (const Bin& bin : bins_) total += bin.moments.weight;
  std::vector<Normal> all;
  all.reserve(bins_.size());
  for (const Bin& bin : bins_)
    all.push_back({bin.moments.weight / total, bin.moments.mean, std::sqrt(bin.moments.variance())});
  return all;
}

RowScores Mixture::score(double observed) const {
  if (bins_.empty()) return unscored();
  RunningMoments whole;
  for (const Bin& bin : bins_) whole.add(bin.moments.weight, bin.moments.mean, bin.moments.variance());
  const std::vector<Normal> parts = this->parts();
  const double sd = std::sqrt(whole.variance());
  const double lower = quantile_at_score(parts, -interval_z, whole.mean - interval_z * sd);
  const double upper = quantile_at_score(parts, interval_z, whole.mean + interval_z * sd);
  return scores_of({whole.mean, sd, {lower, upper}, mixture_cdf(parts, observed), crps(parts, observed)}, observed);
}

double mixture_cdf(const std::vector<Normal>& parts, double x) {
  double sum = 0;
  for (const Normal& part : parts) sum += part.weight * normal_cdf((x - part.mean) / part.sd);
  return sum;
}

double mixture_crps(const std::vector<Normal>& parts, double observed) { return crps(parts, observed); }

double mixture_quantile(const std::vector<Normal>& parts, double probability) {
  const double z = normal_quantile(probability);
  return quantile_at_score(parts, z, parts[0].mean + z * parts[0].sd);
}

RowScores scores_of(const Forecast& forecast, double observed) {
  const auto [lower, upper] = forecast.interval;
  const double error = observed - forecast.mean;
  const double outside = std::max({0.0, lower - observed, observed - upper});
  return {forecast.mean,
          forecast.sd,
          lower,
          upper,
          forecast.pit,
          square(error),
          std::abs(error),
          forecast.crps,
          square(error / forecast.sd) + 2 * std::log(forecast.sd),
          upper - lower + outside / interval_tail,
          outside > 0 ? 0.0 : 1.0};
}

RowScores unscored() {
  RowScores none{};
  none.fill(not_a_number);
  return none;
}

RowScores normal_scores(double mean, double sd, double observed) {
  if (std::isnan(observed) || std::isnan(mean)) return unscored();
  const double spread = sd > 0 ? crps({{1, mean, sd}}, observed) : sd + std::abs(observed - mean);
  RowScores scores = scores_of(
      {mean, sd, {mean - interval_z * sd, mean + interval_z * sd}, normal_cdf((observed - mean) / sd), spread},
      observed);
  if (std::isnan(sd)) scores[static_cast<size_t>(Score::coverage)] = not_a_number;
  return scores;
}

}  // namespace whittle
