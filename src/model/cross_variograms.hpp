#pragma once

#include "inference/variograms/variogram.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Half the mean product of two responses' differences between two rows that have both, over all directions. For one
/// response twice, that is its variogram.
struct CrossVariogram {
  size_t one;
  size_t other;
  Variogram variogram;
  Matrix fitted;  ///< What the fields and the noise give at the distance of each bin.
};

/// Of the least-squares residuals, at some thousand rows at most. Only measured responses without a link,
/// random terms, `by` or time have one, since otherwise the fitted curve is not what it estimates.
std::vector<CrossVariogram> cross_variograms(const Fit& joint);

}  // namespace whittle
