#pragma once

#include "prediction/kriging.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {

/// Under a point estimate, this many draws share their factorisations.
inline constexpr size_t draws_sharing = 32;

/// As conditional_draws(), under one set of parameters and on this rank alone: a column for each stream.
Matrix draw_expected(Backend& simulator, const Problem& problem, const Parameters& parameters,
                     const ResponseScale& scale, const Targets& targets, std::span<Random> streams);

/// Collective. Joint draws of the expected response at the targets, given the observations: a row for each
/// target and a column for each draw. Each takes parameters from the posterior and coefficients given those, and
/// corrects an unconditional field by kriging what it misses at the observations (Matheron's rule).
/// `backend` is the problem's own. Throws NumericalError if the covariance is singular.
Matrix conditional_draws(const Team& team, Backend& backend, const Problem& problem, const WeightedDraws& posterior,
                         const Targets& targets, size_t count, const Seed& seed);

}  // namespace whittle
