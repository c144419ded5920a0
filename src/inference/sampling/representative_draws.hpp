#pragma once

#include "inference/parameter_fit.hpp"

namespace whittle {

/// With this many draws or more, resampling alone places them well enough.
inline constexpr size_t many_draws = 200;

/// At most `count` draws that stand for the posterior. Fewer than `many_draws` are resampled, and then moved by the
/// affine map that gives them its mean and covariance, so that they average any quadratic as all the draws do.
WeightedDraws representative_draws(const WeightedDraws& posterior, size_t count);

/// Extends values from a few draws to others, by least squares on their coordinates. Returns the matrix by which
/// a column of values at `few` is multiplied to give those at `others`. Empty if the few do not span the coordinates.
Matrix linear_emulator(const WeightedDraws& few, Draws others);

/// The posterior's mean, with positive parameters by their logarithms. Any surfaces are those of the first draw.
Parameters central_draw(const WeightedDraws& posterior);

}  // namespace whittle
