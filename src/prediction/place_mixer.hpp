#pragma once

#include "prediction/kriging.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {

/// What kriging gives of a target under one posterior draw. After these may come several means of the predictor, which
/// then stand for `total_mean` with equal weights.
enum Slot : size_t {
  total_mean,
  total_variance,
  field_mean,
  field_variance,
  // The rest only with a family or a transform.
  response_mean,
  expected_variance,
  observation_variance,
  all_slots
};

/// The means and sds of mixtures over a posterior. Throws NumericalError where most of its weight is missing.
Moments moments_of(const std::vector<RunningMoments>& running);

/// Mixes the predictions at some targets over the posterior draws, and answers what is asked of each.
class PlaceMixer {
 public:
  /// Both must outlive it.
  PlaceMixer(const ResponseScale& scale, const Targets& targets, Wanted wanted, size_t draws);

  /// `values` are the slots of that target under a draw with that weight and variance of the noise.
  void add(size_t target, double weight, std::span<const double> values, double noise);
  /// Collective. `source` is a fingerprint of what was added.
  Prediction finish(const Team& team, std::uint32_t source) const;

 private:
  void answer(size_t target, Vector& packed) const;
  void answer_all(const Team& team, std::uint32_t source, Prediction& result) const;

  const ResponseScale& scale_;
  const Targets& targets_;
  Wanted wanted_;
  bool asks_tails_;
  std::vector<RunningMoments> total_;
  std::vector<RunningMoments> field_;
  std::vector<RunningMoments> observation_;  ///< With a family or a transform.
  Vector noise_;
  // Of the predictor, without its noise and with it. Each is empty unless something needs it.
  std::vector<Mixture> expected_;
  std::vector<Mixture> observed_;
};

}  // namespace whittle
