#pragma once

#include "imaging/raster.hpp"

// The statistics of Tables 1 and 2 of Brown, Bardsley and Cui (2020), over all bands. NaN pixels are left out.
namespace whittle {

struct PixelSummary {
  double mean;
  double sd;
  double minimum;
  double lower_quartile;
  double median;
  double upper_quartile;
  double maximum;
};

struct ImageErrors {
  double mse;
  double mae;
  double correlation;
};

PixelSummary summarise_pixels(std::span<const Raster> bands);
ImageErrors image_errors(std::span<const Raster> estimate, std::span<const Raster> truth);
/// The share of pixels whose truth is in their 95% interval.
double image_coverage(const Image& mean, const Image& sd, const Image& truth);

}  // namespace whittle
