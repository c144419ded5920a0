#pragma once

#include "config/yaml/inputs.hpp"
#include "imaging/degrade.hpp"
#include "imaging/restoration.hpp"
#include "io/image.hpp"

namespace whittle {

/// The `image` section.
struct ImageSource {
  ImageSource(const Setting& image, Inputs& inputs);

  /// What the models see: the file, degraded if that is asked for, and masked.
  Photograph photograph(const Seed& seed) const;
  Extent extent() const { return file.bands[0].extent; }
  /// Another image that must have the same size.
  StoredImage read_companion(const Setting& name, Inputs& inputs) const;

  size_t max_pixels;
  StoredImage file;
  Blur blur;
  Image truth;  ///< Empty if it is unknown.
  std::optional<Degradation> degradation;
  std::optional<Raster> mask;
  Warnings warnings;

 private:
  void read_mask(const Setting& name, Inputs& inputs);
  void read_truth(const Setting& name, Inputs& inputs);
  void choose_bands(const Setting& list);
};

}  // namespace whittle
