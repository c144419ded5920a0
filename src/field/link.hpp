#pragma once

#include "whittle/family.hpp"

namespace whittle {

/// Whether it is the link of a chance: the logit, the probit or the cloglog.
inline bool is_link_of_chance(Link link) { return link != Link::identity && link != Link::log; }

double apply_link(Link link, double mean);
double invert_link(Link link, double predictor);

// For the link of a chance: log(mu) and log(1 - mu), with their derivatives, accurately far into both tails.
LogKernel log_chance(Link link, double predictor);
LogKernel log_miss(Link link, double predictor);

/// a x + b y, in each member.
inline LogKernel combination(double a, const LogKernel& x, double b, const LogKernel& y) {
  return {a * x.value + b * y.value, a * x.slope + b * y.slope, a * x.weight + b * y.weight,
          a * x.weight_slope + b * y.weight_slope};
}

}  // namespace whittle
