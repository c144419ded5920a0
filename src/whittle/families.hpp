#pragma once

#include <memory>

namespace whittle {

class Family;

/// A distribution of the response given its linear predictor, for Response::family.
///
/// The linear predictor is the trend, the offset, the fields and any noise. Its inverse link is the mean mu: the
/// logistic function times the trials for the binomial, and otherwise the exponential.
using ResponseFamily = std::shared_ptr<const Family>;

ResponseFamily poisson();            ///< Counts with the variance mu.
ResponseFamily negative_binomial();  ///< Counts with the variance mu + mu^2 / `shape`.
ResponseFamily binomial();           ///< Successes among Response::trials, or zeros and ones.
ResponseFamily gamma_family();       ///< Positive amounts with the variance mu^2 / `shape`.
/// Amounts that may be 0, with the variance `dispersion` mu^`power`. The power lies between 1 and 2.
ResponseFamily tweedie();

}  // namespace whittle
