#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/problem.hpp"
#include "prediction/scores.hpp"
#include "whittle/fit.hpp"

namespace whittle {

enum class Reweighting {
  without_row,  ///< Draws are weighted by 1 / p(y_i | the rest), Pareto smoothed: the posterior has not seen the row.
  none          ///< The full posterior, as in the anisotropic PC prior paper.
};

/// Collective. In closed form at each draw: with P = S^-1 less its projection on the trend, the held-out mean is
/// y_i - (P y)_i / P_ii and the variance 1 / P_ii. Holds two numbers for each row and draw of `posterior`, which stands
/// for `all` the draws. Where it has too few for Pareto smoothing, each row's error and log variance are extended to
/// more by least squares. Those give its Pareto k, and its scores too if reweighting leaves few of the few.
Validation leave_one_out(const Team& team, const Problem& problem, const WeightedDraws& posterior,
                         const WeightedDraws& all, Reweighting reweighting);

}  // namespace whittle
