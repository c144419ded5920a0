#pragma once

#include "field/fourier.hpp"
#include "imaging/raster.hpp"

namespace whittle {

/// A stationary covariance at every lag up to `reach`, laid out so that a lag's place is a difference of places.
class LagTable {
 public:
  explicit LagTable(Pixel reach) : reach_(reach), values_(Extent{1, 1}.padded(reach)) {}

  Pixel reach() const { return reach_; }
  double operator[](Pixel lag) const { return values_[lag + reach_]; }
  double& operator[](Pixel lag) { return values_[lag + reach_]; }
  std::ptrdiff_t place(Pixel at) const { return std::ptrdiff_t{at.row} * values_.extent.columns + at.column; }
  /// centre()[place(a) - place(b)] is the value at a - b.
  const double* centre() const { return &values_.values[values_.extent.index(reach_)]; }
  std::span<const double> values() const { return values_.values; }
  /// Between adjacent pixels: the scale of the detail that noise competes with.
  double semivariance() const { return (*this)[{0, 0}] - ((*this)[{0, 1}] + (*this)[{1, 0}]) / 2; }

 private:
  Pixel reach_;
  Raster values_;
};

/// Pixels whose opposite edges meet, where stationary operators are diagonal in frequency.
class Torus {
 public:
  explicit Torus(Extent extent) : extent_(extent), fourier_(extent.rows, extent.columns) {}
  /// The smallest extent from `least` up that transforms quickly.
  static Extent fast_extent(Extent least);

  Extent extent() const { return extent_; }
  Fourier& fourier() { return fourier_; }
  /// Any pixel, wrapped around.
  double& wrapped(Pixel at);
  /// Puts a raster in the top left corner, and zeros elsewhere.
  void load(const Raster& from);
  /// Fills a raster from that corner.
  void unload(Raster& to);
  /// Multiplies a raster, padded with zeros, by the matrix with these eigenvalues.
  void filter(std::span<const double> eigenvalues, Raster& raster);
  /// The signal as it stands, as a function of the lag.
  LagTable lags(Pixel reach);
  /// The covariance with these eigenvalues.
  LagTable lags(std::span<const double> eigenvalues, Pixel reach);

 private:
  Extent extent_;
  Fourier fourier_;
};

}  // namespace whittle
