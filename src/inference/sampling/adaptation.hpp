#pragma once

#include "inference/sampling/importance.hpp"

namespace whittle {

/// By what factor some draws must grow to be enough. At most 1 if they are.
using Shortfall = std::function<double(const ImportanceDraws&)>;

struct SamplingPlan {
  DrawnIn space = DrawnIn::normal;  ///< That of the proposal.
  size_t group = 1;                 ///< Draws come in runs of this many that share their correlations.
  size_t samples = 0;               ///< The number of draws, or with `shortfall` the most runs.
  /// Null where likelihoods are cheap, or the number is stated. Otherwise draws are made only as they are needed: a
  /// good pilot is kept as the first of them.
  Shortfall shortfall = nullptr;
  /// Of a posterior that is much like the real one and far cheaper, to adapt on first. It may be null.
  const ImportanceSampler* stand_in = nullptr;
};

/// Collective. Adaptive multiple importance sampling: refits the proposal to pilot samples until it is efficient, then
/// draws from it, and starts again if their weights have a heavy tail.
ImportanceDraws sample_adaptively(const ImportanceSampler& sampler, Proposal proposal, const SamplingPlan& plan);

}  // namespace whittle
