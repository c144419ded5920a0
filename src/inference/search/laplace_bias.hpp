#pragma once

#include "inference/search/objective.hpp"

namespace whittle {

/// What Approximation::corrected changes about estimates from the Laplace approximation. NaN if its search failed.
struct LaplaceBias {
  double sd_factor = not_a_number;  ///< Of the sd of all that is latent in the predictor.
  double shift = not_a_number;      ///< In standard errors of the combination of parameters that moves most.
};

/// Collective. It searches on from the estimate under that approximation, which takes one step where they agree.
LaplaceBias measure_laplace_bias(const Team& team, const Marginal& laplace, const CovarianceModel& model,
                                 Criterion criterion, const Prior* prior, const Parameters& estimate);

}  // namespace whittle
