#pragma once

#include "inference/latent/latent_draws.hpp"
#include "prediction/kriging.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {

/// Under a point estimate, this many draws share their factorisations.
inline constexpr size_t draws_sharing = 32;

/// Draws at targets given the observations, on this rank alone. Each takes coefficients given its parameters, and
/// corrects an unconditional field by kriging what it misses at the observations (Matheron's rule).
class ConditionalSampler {
 public:
  /// All three must outlive it. `simulator` draws the unconditional fields.
  ConditionalSampler(Backend& simulator, const Marginal& marginal, const WeightedDraws& posterior)
      : simulator_(simulator),
        marginal_(marginal),
        posterior_(posterior),
        scale_(marginal.sample(), posterior),
        latent_(marginal, posterior) {}

  const ResponseScale& scale() const { return scale_; }
  /// The trend plus the fields under one of the posterior's draws: a row for each target, and a column for each stream.
  /// `first` numbers the first of these among all that are made under that draw. Throws NumericalError if the
  /// covariance is singular.
  Matrix predictors(size_t draw, size_t first, const Targets& targets, std::span<Random> streams);
  /// Turns those into the expected response.
  Matrix expected(size_t draw, const Targets& targets, Matrix predictors) const;

 private:
  Backend& simulator_;
  const Marginal& marginal_;
  const WeightedDraws& posterior_;
  ResponseScale scale_;
  LatentSampler latent_;
};

/// Collective. Joint draws of the expected response, each under parameters from the posterior: a row for each target
/// and a column for each draw. `backend` is the problem's own. Observations need targets that are points.
Simulation conditional_draws(const Team& team, Backend& backend, const Marginal& marginal,
                             const WeightedDraws& posterior, const CellTargets& targets, size_t count,
                             bool with_observations, const Seed& seed);

}  // namespace whittle
