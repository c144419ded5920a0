#pragma once

#include "whittle/random.hpp"

// Random numbers by inversion, so that each takes one uniform from the stream.

namespace whittle {

double poisson_variate(double mean, Random& random);
double binomial_variate(double trials, double probability, Random& random);
/// With a scale of 1.
double gamma_variate(double shape, Random& random);

}  // namespace whittle
