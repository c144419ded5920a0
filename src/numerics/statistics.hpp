#pragma once

#include <span>
#include <vector>

#include "numerics/matrix.hpp"

namespace whittle {

double mean(std::span<const double> values);
/// With n - 1 in the denominator; NaN for fewer than two values.
double standard_deviation(std::span<const double> values);
double log_sum_exp(std::span<const double> values);
/// exp(log_weights), scaled to sum to 1.
Vector normalised_weights(std::span<const double> log_weights);
/// Kish's effective sample size.
double effective_size(std::span<const double> weights);

/// The mean of the values that are not NaN, and its standard error.
Estimate mean_with_error(std::span<const double> values);
/// The root of such a mean, by the delta method.
Estimate square_root(const Estimate& estimate);

/// Indices that put the values in ascending order, ties by index. No value may be NaN.
std::vector<size_t> ascending_order(std::span<const double> values);
/// Linear interpolation between order statistics (R's type 7).
double quantile(Vector values, double probability);

/// The distribution of weighted draws: each weight is centred on its value, with straight lines between.
class WeightedDistribution {
 public:
  WeightedDistribution(std::span<const double> values, std::span<const double> weights);
  double quantile(double probability) const;

 private:
  Vector values_;
  Vector cumulative_;
};

struct UniformityTest {
  double statistic = not_a_number;
  double p_value = not_a_number;
};

/// Kolmogorov-Smirnov test against the uniform distribution on [0, 1]. NaN values are left out.
UniformityTest test_uniformity(std::span<const double> values);

}  // namespace whittle
