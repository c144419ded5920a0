#pragma once

#include "inference/importance.hpp"

namespace whittle {

// Importance sampling from a proposal that is fitted to the posterior on the way. Unless a space is given, it is
// in the prior's normal coordinates.
// Draws come in runs of `group` that share their correlations. All functions are collective.

/// Refits the proposal to ever more draws, then takes `count` fresh ones from it.
ImportanceDraws adapt_and_draw(const ImportanceSampler& sampler, Proposal proposal, size_t count, size_t group);

/// By what factor some draws must grow to be enough. At most 1 if they are.
using Shortfall = std::function<double(const ImportanceDraws&)>;

/// Refits the proposal only while it is poor, then draws until there are enough, or `most_groups` runs.
ImportanceDraws draw_as_needed(const ImportanceSampler& sampler, Proposal proposal, DrawnIn space, size_t group,
                               size_t most_groups, const Shortfall& shortfall);

/// Fits the proposal to a posterior that is much like the real one, and far cheaper.
Proposal adapt_on_stand_in(const ImportanceSampler& stand_in, Proposal proposal);

}  // namespace whittle
