#pragma once

#include <cstdint>
#include <string>

#include "imaging/blur.hpp"
#include "imaging/pixel_prior.hpp"

namespace whittle {

/// A rectangle of pixels.
struct Window {
  Pixel corner;
  Extent extent;
};

/// A division of the pixels into regions, numbered from 0. None is empty.
class RegionMap {
 public:
  /// One region.
  explicit RegionMap(Extent extent) : RegionMap(extent, std::vector<std::uint32_t>(extent.size())) {}
  RegionMap(Extent extent, std::vector<std::uint32_t> of_pixel);

  size_t count() const { return windows_.size(); }
  size_t operator[](Pixel at) const { return of_pixel_[extent_.index(at)]; }
  size_t pixels(size_t region) const { return pixels_[region]; }
  /// The smallest that holds the region.
  const Window& window(size_t region) const { return windows_[region]; }
  /// The region's window of a raster, with `outside` at the pixels of other regions.
  Raster cut(const Raster& whole, size_t region, double outside = not_a_number) const;
  /// The reverse, for the region's own pixels.
  void paste(std::span<const double> part, size_t region, Raster& whole) const;
  /// With a margin whose pixels join the region of the nearest edge pixel.
  RegionMap padded(Pixel margin) const;

 private:
  Extent extent_;
  std::vector<std::uint32_t> of_pixel_;
  std::vector<Window> windows_;
  std::vector<size_t> pixels_;
};

/// One inverse problem: b = mask blur x + noise.
struct Band {
  Raster observed;
  Blur blur;
  RegionMap regions;
};

/// In one region, x has this mean and the covariance scale P^-1.
struct RegionPrior {
  PixelShape shape;
  double mean = 0;
  double scale = 1;
  double noise = 0;  ///< A variance.

  /// The paper's alpha.
  double weight() const { return noise / scale; }
};

using RegionPriors = std::vector<RegionPrior>;

/// Of the pixels that are not NaN, row by row.
std::vector<Pixel> observed_pixels(const Raster& values);
Vector observed_values(const Raster& values);
Raster shifted(Raster values, double by);

}  // namespace whittle
