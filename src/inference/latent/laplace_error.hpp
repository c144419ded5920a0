#pragma once

#include "inference/latent/laplace.hpp"
#include "inference/parameter_fit.hpp"

namespace whittle {

/// How far the Laplace approximation is from the likelihood, by importance sampling of the latent field.
struct LaplaceError {
  /// What must be added to the log likelihood at the estimate. NaN unless the sampling is reliable.
  double correction = not_a_number;
  double pareto_k = not_a_number;  ///< NaN if there are too many rows to sample.
  /// By which all the sds would change under the right likelihood, and by how many standard errors. Where the
  /// sampling is unreliable, these come from a correction of each row or level by itself, and are rough.
  double sd_factor = 1;
  double shift = 0;
  bool reweighted = false;  ///< Whether the posterior draws have been corrected.

  bool is_reliable() const { return !std::isnan(correction); }
};

/// Collective. It must have been restarted at the estimate.
LaplaceError measure_laplace_error(const Team& team, const Laplace& laplace, const CovarianceModel& model,
                                   const Parameters& estimate, const Seed& seed);

/// Collective. The correction at each draw: measured at a few with the same random numbers, and extended to the others
/// by least squares. Empty if that fails.
Vector laplace_corrections(const Team& team, const Laplace& laplace, const WeightedDraws& posterior, const Seed& seed);

}  // namespace whittle
