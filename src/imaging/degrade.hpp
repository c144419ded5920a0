#pragma once

#include "imaging/blur.hpp"
#include "whittle/random.hpp"

namespace whittle {

struct Degradation {
  double noise_sd = 0;
  double missing = 0;  ///< The share of pixels to remove, the same ones in every band.
};

/// Blurs a complete image, mirrored at its edges, adds noise and removes pixels.
Image degrade(Image clean, const Blur& blur, const Degradation& degradation, const Seed& seed);

}  // namespace whittle
