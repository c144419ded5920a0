#pragma once

#include "inference/marginal.hpp"
#include "inference/parameter_fit.hpp"
#include "prediction/row_scorer.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Collective. In closed form at each draw: with P = S^-1 less its projection on the trend, the held-out mean is
/// y_i - (P y)_i / P_ii and the variance 1 / P_ii. Holds two numbers for each row and draw of `posterior`, which stands
/// for `all` the draws. Where it has only a few, the rows that reweight them most are scored again from many, at one
/// likelihood a draw.
Validation leave_one_out(const Team& team, const Marginal& marginal, const WeightedDraws& posterior,
                         const WeightedDraws& all, Reweighting reweighting, const ScoringFrame& frame = {});

}  // namespace whittle
