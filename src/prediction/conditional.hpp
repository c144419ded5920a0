#pragma once

#include "prediction/kriging.hpp"

namespace whittle {

/// Under a point estimate, this many draws share their factorisations.
inline constexpr size_t draws_sharing = 32;

/// Collective. Joint draws of trend and field at the targets, without noise, given the observations: a row for each
/// target and a column for each draw. Each takes parameters from the posterior and coefficients given those, and
/// corrects an unconditional field by kriging what it misses at the observations (Matheron's rule).
/// `backend` is the problem's own. Throws NumericalError if the covariance is singular.
Matrix conditional_draws(const Team& team, Backend& backend, const Problem& problem, const WeightedDraws& posterior,
                         const Targets& targets, size_t count, const Seed& seed);

}  // namespace whittle
