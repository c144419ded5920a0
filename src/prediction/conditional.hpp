#pragma once

#include "inference/latent/latent_draws.hpp"
#include "prediction/kriging.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {

/// How draws are dealt out to tasks, each of which factorises once: task t makes draws t, t + tasks, and so on.
struct DrawPlan {
  size_t count;
  size_t tasks;
  /// How many draws stand for the posterior, which the tasks take in turn. Without it, each picks from all of it.
  std::optional<size_t> parameter_sets = {};
};

/// Draws at targets given the observations, on this rank alone. Each takes coefficients given its parameters, and
/// corrects an unconditional field by kriging what it misses at the observations (Matheron's rule).
class ConditionalSampler {
 public:
  /// All must outlive it. `simulator` draws the unconditional fields.
  ConditionalSampler(Backend& simulator, const Marginal& marginal, const WeightedDraws& posterior,
                     const Targets& targets);

  const ResponseScale& scale() const { return scale_; }

  /// Each has a row for each target, and a column for each stream.
  struct Drawn {
    Matrix expected;
    Matrix observations = {};
  };
  /// Under one of the posterior's draws. `first` numbers the first of these among all that are made under that draw.
  /// `level`, from 0 to 1, picks the draw of a hurdle's presence. Throws NumericalError if the covariance is singular.
  Drawn draw(size_t index, size_t first, double level, std::span<Random> streams, bool with_observations = false);

 private:
  /// Turns the predictor at each target into a new observation.
  void observe(const Parameters& at, const Vector& noise, std::span<double> values, Random& random) const;
  /// The trend plus the fields.
  Matrix predictors(size_t draw, size_t first, std::span<Random> streams);

  Backend& simulator_;
  FieldDraws free_;  ///< At the rows and then the targets. It is made when first needed.
  const Marginal& marginal_;
  const WeightedDraws& posterior_;
  const Targets& targets_;
  ResponseScale scale_;
  LatentSampler latent_;
  std::unique_ptr<ConditionalSampler> presence_;
};

/// Collective. Joint draws of the expected response, each under parameters from the posterior: a row for each target
/// and a column for each draw. Observations need targets that are points.
Simulation conditional_draws(const Team& team, Backend& simulator, const Marginal& marginal,
                             const WeightedDraws& posterior, const CellTargets& targets, const DrawPlan& plan,
                             bool with_observations, const Seed& seed);

}  // namespace whittle
