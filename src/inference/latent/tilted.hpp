#pragma once

#include "whittle/family.hpp"

namespace whittle {

/// What the other rows say of one row's predictor x: the density exp(slope d - precision d^2 / 2), with d = x - centre.
/// It is left unnormalised, since it may be nearly flat.
struct Cavity {
  double centre;
  double slope;
  double precision;
};

/// The Gaussian factor that gives a cavity the same mean and variance as the row's own likelihood does.
struct MatchedFactor {
  double weight;        ///< One over its variance. It is negative for a row that widens its cavity, as an outlier does.
  double slope;         ///< Of its logarithm, at the cavity's centre.
  double log_integral;  ///< Of the cavity times the row's likelihood, less Family::constant.
  double shift;         ///< Of the mean of that product, from the centre.
};

/// By quadrature, to about six digits however wide the cavity is. NaN where the likelihood is not finite.
MatchedFactor match_moments(const Family& family, Outcome outcome, Values own, const Cavity& cavity);

}  // namespace whittle
