#pragma once

#include <deque>

#include "imaging/preconditioner.hpp"

namespace whittle {

struct MapOptions {
  Discretisation discretisation = {};
  Preconditioner preconditioner = Preconditioner::multilevel;
  IterationLimits limits = {};
};

/// The MAP estimate (A'A + alpha P)^-1 A' b, computed as C A' S^-1 b with C = (alpha P)^-1 and S = A C A' + I.
/// In this form the margin and the gaps add no unknowns, a vanishing alpha does no harm, and the regional prior is
/// the sum of D_i C_i D_i that the paper's (36) inverts, which takes one FFT for each region and no Schur complement.
/// Vectors hold the observed pixels, region by region and then row by row.
class MapSystem {
 public:
  MapSystem(const Band& band, RegionPriors priors, const MapOptions& options);

  size_t size() const { return pixels_.size(); }
  /// The noise variance of each observed pixel.
  const Vector& noise() const { return noise_; }
  /// The observed pixels of a raster, and the reverse, with `elsewhere` at the others.
  Vector gather(const Raster& image) const;
  Raster scatter(std::span<const double> values, double elsewhere) const;

  /// b less the blurred means.
  Vector centred_data();
  /// S^-1 right
  IterativeSolution solve(std::span<const double> right);
  /// C A' dual, on the image's pixels.
  Raster field(std::span<const double> dual);
  /// The same plus the means.
  Raster estimate(std::span<const double> dual);
  PixelPrior& prior(size_t region) { return priors_[region]; }
  /// Multiplies a scene by C.
  void apply_prior(Raster& scene);

  struct Draw {
    Raster sharp;
    Vector observed;
  };
  /// From the prior, in its periodic form and without means.
  Draw draw(Random& random);

 private:
  Raster mean_scene() const;

  Extent image_;
  Camera camera_;
  RegionMap scene_regions_;
  RegionPriors regions_;
  IterationLimits limits_;
  std::deque<PixelPrior> priors_;
  std::vector<LinearMap> preconditioners_;
  std::vector<size_t> first_pixel_ = {0};
  std::vector<Pixel> pixels_;
  Vector data_;
  Vector noise_;
};

}  // namespace whittle
