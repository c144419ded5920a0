#pragma once

#include "imaging/map_system.hpp"

namespace whittle {

/// The posterior sd of each pixel, given the priors in their periodic form.
///
/// Kriging from the nearest observed pixels has a known variance, which is too large by the variance of the gap
/// between its prediction and the MAP estimate. That share is measured on `draws` simulated images. It is small
/// except in wide holes and under blur, so a few draws do what thousands would without the local variance.
struct PixelSd {
  Raster sd;
  bool converged;
};
PixelSd posterior_sd(const Band& band, const RegionPriors& priors, MapOptions options, size_t draws, Random random);

}  // namespace whittle
