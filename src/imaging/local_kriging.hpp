#pragma once

#include "imaging/neighbours.hpp"
#include "imaging/torus.hpp"

// Gaussian conditioning on a few observed pixels, with one small system in each vector lane.
namespace whittle {

/// Of a blurred, noisy, stationary field. The tables must reach across any neighbourhood.
struct LocalCovariance {
  LagTable observed;  ///< Between two blurred pixels, noise included.
  LagTable crossed;   ///< Between the blurred pixel at a lag and the sharp one at 0.
  double variance;    ///< Of a sharp pixel.
};

/// From the eigenvalues of the field's covariance and of the blur.
LocalCovariance local_covariance(Torus& torus, std::span<const double> field, std::span<const Fourier::Complex> blur,
                                 double noise, Pixel reach);

/// A weight for each pixel of a neighbourhood.
struct LocalWeights {
  std::array<double, neighbour_count + 1> weights{};
  double explained = 0;  ///< The variance of the weighted sum.

  double apply(const Neighbourhood& around, const Raster& values) const {
    double sum = 0;
    for (size_t k = 0; k < around.size; ++k) sum += weights[k] * values[around.pixels[k]];
    return sum;
  }
};

/// Weights that give each observed centre's residual, given its neighbours, over that residual's sd.
/// The centre's own weight is therefore 1 / sd. They are NaN where a covariance is singular.
void innovation_weights(std::span<const Neighbourhood> centres, const LagTable& observed,
                        std::span<LocalWeights> result);

/// Weights that predict the sharp value at each centre.
void prediction_weights(std::span<const Neighbourhood> centres, const LocalCovariance& covariance,
                        std::span<LocalWeights> result);

/// Many covariances, with the same reach, side by side.
class CovarianceBank {
 public:
  struct Verdict {
    double prediction;  ///< Of the sharp value at the centre.
    double variance;    ///< Of that prediction.
    double residual;    ///< Of an observed centre given its neighbours, over its sd.
    double residual_sd;
  };

  explicit CovarianceBank(const std::vector<LocalCovariance>& covariances);
  size_t size() const { return variances_.size(); }
  /// One verdict for each covariance. `values` have a mean of 0.
  void judge(const Neighbourhood& around, const Raster& values, std::span<Verdict> verdicts) const;

 private:
  template <class T>
  void judge_in_lanes(const Neighbourhood& around, const Raster& values, std::span<Verdict> verdicts) const;

  LagTable layout_;
  size_t stride_;
  Vector observed_;
  Vector crossed_;
  Vector variances_;
};

}  // namespace whittle
