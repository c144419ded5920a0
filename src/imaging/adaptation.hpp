#pragma once

#include "imaging/image_model.hpp"

namespace whittle {

/// One region of an image, with the stationary priors that were fitted to its bands.
struct FittedRegion {
  Image centred;  ///< Observed pixels less their mean.
  RegionPriors priors;
  size_t pixels = 0;  ///< Observed or not.
};

struct Adaptation {
  Image change;     ///< To be added to the MAP estimate.
  Image sd_factor;  ///< To multiply its sd.
};

/// Collective. Photographs are not stationary: an edge has a direction of its own, and a smooth patch shows more of
/// its noise. So each pixel is also predicted from its neighbours under a bank of priors, and the predictions are
/// averaged by how well each prior predicts the left-out pixels nearby, in all bands. The change is that average less
/// the fitted prior's own local prediction; it fades where observed pixels are scarce. Tiles are tasks.
Adaptation adapt(const Team& team, const FittedRegion& region, const Blur& blur, const ImageModel& model);

}  // namespace whittle
