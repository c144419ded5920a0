#pragma once

#include "inference/latent/latent_marginal.hpp"

namespace whittle {

/// How far an Approximation is from the likelihood, by importance sampling of the linear predictor.
struct SampledError {
  double correction = not_a_number;  ///< What must be added to the log likelihood. NaN unless the sampling is reliable.
  double pareto_k = not_a_number;    ///< NaN if there are too many rows to sample.
};

/// Collective. The marginal must have been restarted at the estimate.
SampledError sample_latent_error(const Team& team, const LatentMarginal& marginal, const Parameters& estimate,
                                 const Seed& seed);

}  // namespace whittle
