#pragma once

#include "imaging/image_model.hpp"

namespace whittle {

/// One band whose priors are settled but for the noise, which is then the same in all its regions.
struct WeightProblem {
  const Band& band;
  const Raster& truth;  ///< Read only under WeightRule::truth.
  RegionPriors priors;
  Random probes;
};

struct WeightChoice {
  double noise;
  bool flat;                     ///< The criterion does not depend on the weight, so the smallest was taken.
  bool at_largest;               ///< The criterion asks for more smoothing than any trial gave.
  bool beside_unscored = false;  ///< A trial next to the best did not converge, and may have been better.
};

struct CrossValidation {
  double score;
  bool converged;
};

/// n |b - A x|^2 / trace(I - A (A'A + alpha P)^-1 A')^2, with the trace from random signs (Hutchinson).
CrossValidation generalised_cross_validation(MapSystem& system, size_t probes, Random random);

/// Collective. The least GCV score or the highest correlation with the truth, from a coarse grid, a finer one and a
/// parabola. Every trial of every problem is a task.
std::vector<WeightChoice> choose_weights(const Team& team, const std::vector<WeightProblem>& problems,
                                         const ImageModel& model);

}  // namespace whittle
