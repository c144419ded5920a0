#pragma once

#include <optional>

#include "inference/search/mode.hpp"

namespace whittle {

/// What a prior has done to a fit, as the likelihood sees it.
struct PriorSensitivity {
  Parameters likeliest;  ///< The maximum of the likelihood alone.
  double loss;           ///< Of log likelihood, from there to the posterior's mode.
  // Both in the prior's normal coordinates.
  Vector normal_likeliest;
  Vector normal_mode;
};

/// Collective. It searches the likelihood afresh, since a prior that is far enough off leaves a mode in its own bulk.
/// Nothing if the priors are the defaults and the mode lies well within them.
std::optional<PriorSensitivity> measure_prior_sensitivity(const Team& team, const Marginal& marginal,
                                                          const CovarianceModel& model, const Prior& prior,
                                                          const Mode& mode);

}  // namespace whittle
