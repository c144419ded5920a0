#pragma once

#include "field/fourier.hpp"
#include "field/parameters.hpp"
#include "geometry/points.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Draws stationary fields on a grid by FFT. The spectrum is the transform of the covariance at the grid's own lags
/// (circulant embedding), so it has none of the aliasing that sampling the spectral density would bring.
class SpectralSampler {
 public:
  /// The torus starts at twice the grid, and doubles while its spectrum has negative parts and memory allows.
  SpectralSampler(const Parameters& parameters, const Grid& grid);

  /// The sum of the fields, without noise, in the order of Grid::points().
  Vector draw(Random& random);
  /// A bound on the error of any covariance, as a share of the variance, from the negative parts that were dropped.
  double error() const { return error_; }

  /// The most cells that the torus for a grid can have.
  static double largest_torus(const Grid& grid);

 private:
  void embed(const Parameters& parameters, size_t rows, size_t columns);

  Grid grid_;
  size_t torus_columns_ = 0;
  std::unique_ptr<Fourier> fourier_;
  Vector roots_;
  double error_ = 0;
};

}  // namespace whittle
