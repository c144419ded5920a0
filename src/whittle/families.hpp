#pragma once

#include <memory>

namespace whittle {

class Family;

/// A distribution of the response given its linear predictor, for Response::family.
///
/// The linear predictor is the trend, the offset, the fields and any noise. Its inverse link is the mean mu, or for the
/// binomial the chance in each trial.
using ResponseFamily = std::shared_ptr<const Family>;

/// The function of the mean that is the linear predictor.
enum class Link {
  identity,
  log,
  logit,   ///< log(mu / (1 - mu))
  probit,  ///< The normal quantile of mu.
  cloglog  ///< log(-log(1 - mu)), under which an offset is the logarithm of an effort.
};

ResponseFamily poisson();            ///< Counts with the variance mu.
ResponseFamily negative_binomial();  ///< Counts with the variance mu + mu^2 / `shape`.
ResponseFamily binomial();           ///< Successes among Response::trials, their proportion, or zeros and ones.
ResponseFamily gamma_family();       ///< Positive amounts with the variance mu^2 / `shape`.
/// Amounts that may be 0, with the variance `dispersion` mu^`power`. The power lies between 1 and 2.
ResponseFamily tweedie();
/// The binomial under the logit, the probit or the cloglog link.
ResponseFamily binomial(Link link);
/// Shares with the variance mu (1 - mu) / (1 + `precision`), under one of those links. A 0 stands for any share below
/// half the least other one, and a 1 likewise.
ResponseFamily beta_family(Link link = Link::logit);
/// The predictor plus `noise_sd` times Student's t with `degrees` of freedom. Gross errors do not bend its map.
ResponseFamily student();
/// Counts that cannot be 0. mu is their mean before the zeros are taken out.
ResponseFamily truncated_poisson();
ResponseFamily truncated_negative_binomial();

// A chance of presence times a positive amount, each with a model of its own: see Model::parts.
ResponseFamily hurdle_gamma();
ResponseFamily hurdle_lognormal();
ResponseFamily hurdle_poisson();
ResponseFamily hurdle_negative_binomial();

}  // namespace whittle
