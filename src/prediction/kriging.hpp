#pragma once

#include "inference/marginal.hpp"
#include "inference/parameter_fit.hpp"
#include "prediction/response_scale.hpp"
#include "prediction/scores.hpp"
#include "prediction/targets.hpp"
#include "whittle/fit.hpp"

namespace whittle {

enum class Wanted {
  moments,       ///< Only the means and the sds.
  distributions  ///< Also medians, quantiles, exceedances and scores.
};

ResponseScale scale_for(const Marginal& marginal, const WeightedDraws& posterior, const Targets& targets);

/// Collective. Universal kriging, mixed over the draws: variances include the trend's uncertainty and the spread
/// of the means. Throws NumericalError if the covariance is singular under every draw.
Prediction predict(const Team& team, const Marginal& marginal, const WeightedDraws& posterior, const Targets& targets,
                   Wanted wanted = Wanted::distributions);

/// Collective. The trend's coefficients in the user's units, mixed over the draws.
Moments estimate_coefficients(const Team& team, const Marginal& marginal, const WeightedDraws& posterior);

}  // namespace whittle
