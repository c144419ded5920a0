#pragma once

#include "prediction/expected_response.hpp"
#include "prediction/kriging.hpp"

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
  /// Collective. `source` is a fingerprint of what was added. `presence` has mixed Targets::presence, if any.
  Prediction finish(const Team& team, std::uint32_t source, const PlaceMixer* presence = nullptr) const;

 private:
  ExpectedResponse expected_at(size_t target) const {
    return {scale_, expected_[target], noise_[target], targets_.exposures[target]};
  }
  void pack_answers(size_t target, const Prediction& moments, const PlaceMixer* presence, Vector& packed) const;
  void answer_all(const Team& team, std::uint32_t source, const PlaceMixer* presence, Prediction& result) const;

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
