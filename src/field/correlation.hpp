#pragma once

#include <span>

#include "field/parameters.hpp"

namespace whittle {

/// The correlation at z = kappa times the distance, from the Bessel function itself.
double correlation(Family family, double smoothness, double z);

/// Replaces each z^2 by the correlation, in vector registers. The relative error is below 1e-10;
/// correlations below exp(-300) become 0.
void correlate(Family family, double smoothness, std::span<double> squared_arguments);

/// The z at which the correlation falls to `level`.
double argument_at_correlation(Family family, double smoothness, double level);

/// The z of the practical range: where the correlation is 0.05, or 0 for the spherical family.
double practical_argument(Family family, double smoothness);

}  // namespace whittle
