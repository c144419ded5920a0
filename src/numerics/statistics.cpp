#include "numerics/statistics.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

namespace whittle {
namespace {

Vector without_nan(std::span<const double> values) {
  Vector kept;
  std::copy_if(values.begin(), values.end(), std::back_inserter(kept), [](double x) { return !std::isnan(x); });
  return kept;
}

}  // namespace

double mean(std::span<const double> values) {
  return values.empty() ? not_a_number : std::accumulate(values.begin(), values.end(), 0.0) / real(values.size());
}

double standard_deviation(std::span<const double> values) {
  if (values.size() < 2) return not_a_number;
  const double centre = mean(values);
  double sum = 0;
  for (const double x : values) sum += square(x - centre);
  return std::sqrt(sum / real(values.size() - 1));
}

double log_sum_exp(std::span<const double> values) {
  const double largest = *std::max_element(values.begin(), values.end());
  if (!std::isfinite(largest)) return largest;
  double sum = 0;
  for (const double x : values) sum += std::exp(x - largest);
  return largest + std::log(sum);
}

Vector normalised_weights(std::span<const double> log_weights) {
  const double largest = *std::max_element(log_weights.begin(), log_weights.end());
  Vector weights(log_weights.size());
  double sum = 0;
  for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] = std::exp(log_weights[i] - largest);
  for (double& weight : weights) weight /= sum;
  return weights;
}

double effective_size(std::span<const double> weights) {
  return square(std::accumulate(weights.begin(), weights.end(), 0.0)) / dot(weights, weights);
}

Estimate mean_with_error(std::span<const double> values) {
  const Vector kept = without_nan(values);
  if (kept.size() < 2) return {mean(kept), not_a_number};
  return {mean(kept), standard_deviation(kept) / std::sqrt(real(kept.size()))};
}

Estimate square_root(const Estimate& estimate) {
  const double root = std::sqrt(estimate.value);
  return {root, root > 0 ? estimate.standard_error / (2 * root) : estimate.standard_error};
}

std::vector<size_t> ascending_order(std::span<const double> values) {
  std::vector<std::pair<double, size_t>> keyed(values.size());
  for (size_t i = 0; i < keyed.size(); ++i) keyed[i] = {values[i], i};
  std::sort(keyed.begin(), keyed.end(), [](const auto& a, const auto& b) {
    return a.first < b.first || (a.first == b.first && a.second < b.second);
  });
  std::vector<size_t> order(keyed.size());
  for (size_t i = 0; i < order.size(); ++i) order[i] = keyed[i].second;
  return order;
}

double quantile(Vector values, double probability) {
  if (values.empty()) return not_a_number;
  const double position = probability * real(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(values.begin(), below, values.end());
  if (below + 1 == values.end()) return *below;
  return std::lerp(*below, *std::min_element(below + 1, values.end()), position - std::floor(position));
}

WeightedDistribution::WeightedDistribution(std::span<const double> values, std::span<const double> weights) {
  std::vector<std::pair<double, double>> draws;
  draws.reserve(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    if (weights[i] > 0) draws.emplace_back(values[i], weights[i]);
  }
  std::sort(draws.begin(), draws.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  double total = 0;
  for (const auto& [value, weight] : draws) {
    values_.push_back(value);
    cumulative_.push_back(total + weight / 2);
    total += weight;
  }
  for (double& share : cumulative_) share /= total;
}

double WeightedDistribution::quantile(double probability) const {
  if (values_.empty()) return not_a_number;
  const size_t above = std::upper_bound(cumulative_.begin(), cumulative_.end(), probability) - cumulative_.begin();
  if (above == 0) return values_.front();
  if (above == values_.size()) return values_.back();
  const double along = (probability - cumulative_[above - 1]) / (cumulative_[above] - cumulative_[above - 1]);
  return std::lerp(values_[above - 1], values_[above], along);
}

UniformityTest test_uniformity(std::span<const double> values) {
  Vector sorted = without_nan(values);
  if (sorted.empty()) return {};
  std::sort(sorted.begin(), sorted.end());
  const double n = real(sorted.size());
  double distance = 0;
  for (size_t i = 0; i < sorted.size(); ++i) {
    distance = std::max({distance, sorted[i] - real(i) / n, real(i + 1) / n - sorted[i]});
  }
  // Kolmogorov's series, with Stephens' correction for finite n.
  const double x = distance * (std::sqrt(n) + 0.12 + 0.11 / std::sqrt(n));
  double series = 0;
  for (int k = 1; k <= 100; ++k) series += (k % 2 == 1 ? 2 : -2) * std::exp(-2 * square(k * x));
  return {distance, x < 0.2 ? 1 : std::clamp(series, 0.0, 1.0)};
}

}  // namespace whittle
