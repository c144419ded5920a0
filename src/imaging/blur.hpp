#pragma once

#include "imaging/torus.hpp"

namespace whittle {

/// Convolution with a kernel that sums to 1: the picture of a single bright pixel.
class Blur {
 public:
  /// No blur.
  Blur() : kernel_({1, 1}, 1) {}
  /// Scales the kernel. Throws InputError unless its sides are odd and its sum is positive.
  explicit Blur(Raster kernel);
  /// Sampled at pixel centres, out to 4 sd.
  static Blur gaussian(double sd);

  bool is_none() const { return kernel_.values.size() == 1; }
  /// How far beyond the image the scene affects it.
  Pixel radius() const { return {kernel_.extent.rows / 2, kernel_.extent.columns / 2}; }
  std::vector<Fourier::Complex> eigenvalues(Torus& torus) const;
  /// Their squared moduli: what blur does to the eigenvalues of a covariance.
  Vector power(Torus& torus) const;

 private:
  Raster kernel_;
};

/// A blur from a scene, which is the image and the kernel's radius around it, to the image.
class Camera {
 public:
  Camera(const Blur& blur, Extent image);

  Extent scene() const { return image_.padded(radius_); }
  Raster view(Raster scene);
  /// The transpose of view().
  Raster spread(Raster image);
  /// The part of the scene that the image shows, unblurred.
  Raster crop(const Raster& scene) const;

 private:
  Extent image_;
  Pixel radius_;
  std::unique_ptr<Torus> torus_;  ///< Null without blur.
  std::vector<Fourier::Complex> eigenvalues_;
};

/// Each eigenvalue times its gain.
Vector scaled_by(Vector eigenvalues, std::span<const double> gains);

}  // namespace whittle
