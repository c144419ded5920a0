#pragma once

#include "inference/variograms/variogram.hpp"

namespace whittle {

/// Local quadratic regression with tricube weights over the nearest `span` of the points (Cleveland, 1979).
double loess(std::span<const double> x, std::span<const double> y, double at, double span = 0.75);

struct Anisotropy {
  double ratio = 1;
  double angle = 0;
};

/// Section 4.4 of Brown, Bardsley and Cui (2020): each smoothed variogram reaches a level at some distance. The major
/// axis is the direction nearest the long axis of those distances, and the ratio compares its distance with the one
/// across it. The level is 0.9 of `sill`, or lower if some direction never gets there. Needs an even number of evenly
/// spaced directions. Throws NumericalError if a direction has fewer than four bins with pairs.
Anisotropy loess_anisotropy(const Variogram& variogram, double sill);

}  // namespace whittle
