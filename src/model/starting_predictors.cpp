#include "model/starting_predictors.hpp"

#include <algorithm>

#include "numerics/special.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t imputing_rounds = 40;
/// In robust sds.
constexpr double furthest_start = 4;

/// A mean that the link can take.
double inner_mean(const Family& family, Outcome y, double usual) {
  switch (family.support()) {
    case Support::counts:
    case Support::positive_counts: return y.value + 0.5;
    case Support::successes: return (y.value + 0.5) * y.trials / (y.trials + 1);
    case Support::proportions: return (y.value * y.trials + 0.5) / (y.trials + 1);
    case Support::shares: return std::clamp(y.value, 0.05 * usual, 1 - 0.05 * (1 - usual));
    case Support::positive_or_zero: return y.value + 0.1 * usual;
    default: return y.value;
  }
}

/// By their means under a normal that is fitted to all the rows, by the EM algorithm.
void impute_censored(const Sample& sample, Vector& values) {
  double centre = mean(values);
  double sd = standard_deviation(values);
  for (size_t round = 0; round < imputing_rounds && sd > 0; ++round) {
    double hidden = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      if (!is_censored(sample.censored[i])) continue;
      const Interval limits = predictor_limits(*sample.forms[0].family, sample.censored[i]);
      const double middle = centre + sample.exposures[i].offset;
      const TruncatedNormal within((limits.lower - middle) / sd, (limits.upper - middle) / sd);
      values[i] = centre + sd * within.mean;
      hidden += square(sd) * within.variance / real(values.size());
    }
    centre = mean(values);
    sd = std::sqrt(square(standard_deviation(values)) + hidden);
  }
}

void pull_in_outliers(Vector& values) {
  const double median = quantile(values, 0.5);
  const double sd = (quantile(values, 0.85) - quantile(values, 0.15)) / (2 * normal_quantile(0.85));
  for (double& value : values)
    value = sd > 0 ? std::clamp(value, median - furthest_start * sd, median + furthest_start * sd) : value;
}

}  // namespace

Vector starting_predictors(const Sample& sample) {
  const Family& family = *sample.forms[0].family;
  const double usual = mean(sample.observed);
  Vector values;
  for (size_t i = 0; i < sample.observed.size(); ++i) {
    const auto [offset, trials] = sample.exposures[i];
    values.push_back(family.predictor(inner_mean(family, {sample.observed[i], trials}, usual), trials) - offset);
  }
  if (!family.is_additive()) return values;
  if (!family.is_gaussian()) pull_in_outliers(values);
  if (!sample.censored.empty()) impute_censored(sample, values);
  if (!family.is_gaussian()) pull_in_outliers(values);
  return values;
}

}  // namespace whittle
