#pragma once

#include "imaging/image_model.hpp"

// The prior of one region of one band, from its observed pixels.
namespace whittle {

/// The weight, as a multiple of the blurred prior's semivariance between adjacent pixels, stays within these.
inline constexpr double least_relative_weight = 1e-5;
inline constexpr double greatest_relative_weight = 1e3;

struct PriorFit {
  RegionPrior prior;
  double log_likelihood = not_a_number;
  bool converged = true;
  bool range_at_bound = false;
  bool noise_is_hidden = false;
  bool uncorrelated = false;    ///< Even between adjacent pixels.
  bool shape_at_bound = false;  ///< Its smoothness or its ratio.
};

/// The longest PixelShape::reach() that is estimated: an image says little about longer ones, and they need wide
/// margins.
double longest_reach(Extent image);

/// Stationary covariances on a torus so wide that wrapping does not show at short lags.
class Plane {
 public:
  Plane(double reach, const Blur& blur, Differences differences);
  /// Of the blurred field, at lags up to a quarter of the torus.
  LagTable blurred(const PixelShape& shape);
  /// Of the sharp field.
  double variance(const PixelShape& shape) const;
  int longest_lag() const { return torus_.extent().rows / 4; }

 private:
  Torus torus_;
  Vector blur_power_;
  Differences differences_;
};

/// A weight no smaller than the least at which the covariance of the observations can be factorised.
double usable_weight(double weight, const LagTable& blurred);

/// Steps 1 to 3 of Algorithm 2, or the fit of Algorithm 1 for an isotropic model. Sets the shape alone.
PriorFit fit_shape_to_variogram(const Raster& values, const ImageModel& model);

}  // namespace whittle
