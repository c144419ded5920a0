#pragma once

#include "imaging/band.hpp"
#include "imaging/conjugate_gradients.hpp"

namespace whittle {

enum class Preconditioner {
  multilevel,  ///< Vecchia's sparse inverse factor, from coarse pixels to fine. It knows the mask.
  fft          ///< The circulant inverse, which is right for an image without gaps or edges.
};

/// Approximates the inverse covariance of one region's observed pixels, taken row by row. The prior must outlive it.
LinearMap make_preconditioner(Preconditioner kind, const Raster& observed, const Blur& blur, const RegionPrior& region,
                              PixelPrior& prior);

}  // namespace whittle
