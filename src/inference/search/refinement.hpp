#pragma once

#include <optional>

#include "inference/search/objective.hpp"

namespace whittle {

/// What a finer approximation would change about a fit.
struct Refinement {
  double log_likelihood_change = not_a_number;  ///< At the estimate.
  /// The estimate that would move farthest, and by how many standard errors. Null and 0 if none rests on the solver.
  Item moved = nullptr;
  double shift = 0;
};

/// Collective. Nothing unless the solver is a LocalApproximation. The shift is one step of Fisher scoring, from the
/// change in the gradient, and is left out unless `estimated_by_solver`.
std::optional<Refinement> measure_refinement(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                                             Criterion criterion, const Parameters& estimate, bool estimated_by_solver);

}  // namespace whittle
