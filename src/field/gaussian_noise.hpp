#pragma once

#include "field/parameters.hpp"

namespace whittle {

// The observation model: independent Gaussian errors of one variance, added to the fields.

std::vector<Quantity> noise_quantities();

/// Turns the fields' covariance among some sites into that of observations there.
void add_noise(const Parameters& parameters, Matrix& covariance);
/// The same for a derivative along `change`.
void add_noise_derivative(const Parameters& parameters, const Parameters& change, Matrix& derivative);

}  // namespace whittle
