#include "inference/sampling/psis.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/statistics.hpp"

namespace whittle {
namespace {

struct Pareto {
  double k;
  double sigma;
};

/// Zhang and Stephens' (2009) estimate from ascending excesses, with k shrunk a little towards 0.5.
Pareto fit_pareto(const Vector& excess) {
  const double n = real(excess.size());
  const auto shape_at = [&](double b) {
    double sum = 0;
    for (const double x : excess) sum += std::log1p(-b * x);
    return sum / n;
  };
  const double quartile = excess[(excess.size() + 2) / 4 - 1];
  Vector grid(30 + static_cast<size_t>(std::sqrt(n)));
  Vector profile(grid.size());
  for (size_t j = 0; j < grid.size(); ++j) {
    grid[j] = 1 / excess.back() + (1 - std::sqrt(real(grid.size()) / (real(j) + 0.5))) / (3 * quartile);
    const double k = shape_at(grid[j]);
    profile[j] = n * (std::log(-grid[j] / k) - k - 1);
  }
  const double b = dot(grid, normalised_weights(profile));
  const double k = shape_at(b);
  return {(k * n + 5) / (n + 10), -k / b};
}

}  // namespace

Smoothed pareto_smooth(std::span<const double> log_ratios) {
  Smoothed result{normalised_weights(log_ratios)};
  Vector& weights = result.weights;
  const double count = real(weights.size());
  const auto tail = static_cast<size_t>(std::ceil(std::min(0.2 * count, 3 * std::sqrt(count))));
  if (tail < 5) return result;

  std::vector<size_t> order(weights.size());
  std::iota(order.begin(), order.end(), size_t{0});
  const auto lighter = [&](size_t a, size_t b) {
    return log_ratios[a] < log_ratios[b] || (log_ratios[a] == log_ratios[b] && a < b);
  };
  const auto cut = order.end() - static_cast<std::ptrdiff_t>(tail) - 1;
  std::nth_element(order.begin(), cut, order.end(), lighter);
  std::sort(cut + 1, order.end(), lighter);
  const std::span<const size_t> heaviest(cut + 1, order.end());
  const double cutoff = weights[*cut];
  const double largest = weights[order.back()];
  if (largest - cutoff <= 1e-9 * largest) {
    result.pareto_k = -infinity;
    return result;
  }
  Vector excess;
  for (const size_t i : heaviest) excess.push_back(weights[i] - cutoff);
  const Pareto fit = fit_pareto(excess);
  if (!std::isfinite(fit.k)) return result;
  result.pareto_k = fit.k;
  for (size_t j = 0; j < tail; ++j) {
    const double log_survival = std::log1p(-(real(j) + 0.5) / real(tail));
    weights[heaviest[j]] = std::min(largest, cutoff + fit.sigma * std::expm1(-fit.k * log_survival) / fit.k);
  }
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  return result;
}

}  // namespace whittle
