#pragma once

#include "inference/marginal.hpp"

namespace whittle {

/// The Laplace approximation. Each row's log density is expanded to second order at the mode of the linear predictor,
/// which Newton's method finds.
std::unique_ptr<Marginal> make_laplace(Backend& backend, Sample sample, Regression regression);

}  // namespace whittle
