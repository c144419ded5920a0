#pragma once

#include "imaging/prior_fit.hpp"

namespace whittle {

/// Maximises Vecchia's approximation to the likelihood of the discrete, blurred prior, over whatever the model leaves
/// free, from `start` and from a plain isotropic shape. `centred` has its mean removed, and the result has mean 0.
/// Large images contribute a random subset of their terms, so the cost does not grow with them.
PriorFit fit_prior_by_likelihood(const Raster& centred, const Blur& blur, const ImageModel& model,
                                 const PixelShape& start, Random random);

}  // namespace whittle
