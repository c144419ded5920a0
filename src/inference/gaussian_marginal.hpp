#pragma once

#include "inference/marginal.hpp"

namespace whittle {

/// The exact marginal likelihood of a Gaussian response, which is a function of its solver's sums.
std::unique_ptr<Marginal> make_gaussian_marginal(Backend& backend, Sample sample, Regression regression);

}  // namespace whittle
