#include "field/link.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"

namespace whittle {

double apply_link(Link link, double mean) {
  switch (link) {
    case Link::identity: return mean;
    case Link::log: return std::log(mean);
    case Link::logit: return std::log(mean / (1 - mean));
    case Link::probit: return normal_quantile(mean);
    case Link::cloglog: break;
  }
  return std::log(-std::log1p(-mean));
}

double invert_link(Link link, double predictor) {
  switch (link) {
    case Link::identity: return predictor;
    case Link::log: return std::exp(predictor);
    case Link::logit: return 1 / (1 + std::exp(-predictor));
    case Link::probit: return normal_cdf(predictor);
    case Link::cloglog: break;
  }
  return -std::expm1(-std::exp(predictor));
}

LogKernel log_chance(Link link, double predictor) {
  if (link == Link::logit) {
    const double odds = std::exp(-std::abs(predictor));
    const double rarer = odds / (1 + odds);
    const double miss = predictor > 0 ? rarer : 1 - rarer;
    const double weight = rarer * (1 - rarer);
    return {std::min(predictor, 0.0) - std::log1p(odds), miss, weight, weight * (2 * miss - 1)};
  }
  if (link == Link::probit) {
    const double value = log_normal_cdf(predictor);
    const double slope = std::exp(-(square(predictor) + log_two_pi) / 2 - value);
    const double weight = slope * (predictor + slope);
    return {value, slope, weight, slope * (1 - weight) - weight * (predictor + slope)};
  }
  // Beyond these, the rate would underflow, or its exponential overflow.
  const double rate = std::exp(std::clamp(predictor, -700.0, 6.5));
  const double slope = rate / std::expm1(rate);
  const double weight = slope * (rate + slope - 1);
  return {std::log(-std::expm1(-rate)), slope, weight, slope * (rate - weight) - weight * (rate + slope - 1)};
}

LogKernel log_miss(Link link, double predictor) {
  if (link == Link::cloglog) {
    const double rate = std::exp(std::min(predictor, 600.0));
    return {-rate, -rate, rate, rate};
  }
  const LogKernel mirrored = log_chance(link, -predictor);
  return {mirrored.value, -mirrored.slope, mirrored.weight, -mirrored.weight_slope};
}

}  // namespace whittle
