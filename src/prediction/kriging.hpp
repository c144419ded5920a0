#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/problem.hpp"
#include "prediction/scores.hpp"
#include "whittle/fit.hpp"

namespace whittle {

struct Targets {
  Sites sites;
  Matrix design;
  Vector observed;  ///< Empty, or the response to score against, NaN where it is unknown.
  std::vector<Exposure> exposures;
  bool has_trend = true;  ///< Otherwise the fields alone are wanted, on their own scale.
  // For the quantiles and the exceedances of a new observation.
  Vector levels = {};
  Vector thresholds = {};
};

/// Collective. Universal kriging, mixed over the draws: variances include the trend's uncertainty and the spread
/// of the means. Throws NumericalError if the covariance is singular under every draw.
Prediction predict(const Team& team, const Problem& problem, const WeightedDraws& posterior, const Targets& targets);

/// Collective. The trend's coefficients in the user's units, mixed over the draws.
Moments estimate_coefficients(const Team& team, const Problem& problem, const WeightedDraws& posterior);

}  // namespace whittle
