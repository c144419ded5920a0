#pragma once

#include "inference/marginal.hpp"

namespace whittle {

/// Expectation propagation (Minka, 2001). Each row's pseudo-observation is chosen so that, with what the other rows say
/// of its predictor, it gives the mean and the variance that the row's own likelihood would. Unlike an expansion at the
/// mode, that stays accurate where each row says little, as zeros and ones do.
std::unique_ptr<Marginal> make_propagation(Backend& backend, Sample sample, Regression regression);

}  // namespace whittle
