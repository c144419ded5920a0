#pragma once

#include "whittle/fit.hpp"

namespace whittle {

/// Validation::sums. The standard error is that of independent errors with the scatter that they have. If `blocks` has
/// a number for each row, the errors within one block may be alike, and the larger of the two ways counts.
std::vector<HeldOutSum> held_out_sums(const Data& data, const ScoreTable& scores, std::span<const std::size_t> blocks);

/// Validation::zeros: the mean and the sd that their number would have over endless simulated observations.
HeldOutZeros held_out_zeros(const Data& data, const Vector& chances);

}  // namespace whittle
