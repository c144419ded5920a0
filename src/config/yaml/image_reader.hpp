#pragma once

#include "config/image_spec.hpp"
#include "config/yaml/inputs.hpp"

namespace whittle {

/// Reads the `image` section into itself.
class ImageReader : public ImageInput {
 public:
  ImageReader(const Setting& image, Inputs& inputs);

  /// Another image that must have the same size.
  StoredImage read_companion(const Setting& name, Inputs& inputs) const;

 private:
  void read_mask(const Setting& name, Inputs& inputs);
  void read_truth(const Setting& name, Inputs& inputs);
  void choose_bands(const Setting& list);

  size_t max_pixels_;
  Alpha alpha_;
};

}  // namespace whittle
