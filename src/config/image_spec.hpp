#pragma once

#include "config/source.hpp"
#include "imaging/degrade.hpp"
#include "imaging/restoration.hpp"
#include "io/image.hpp"

namespace whittle {

// What a config with `image` asks for, with its files read.

struct ImageInput {
  Source source;
  StoredImage file;
  Blur blur;
  Image truth;  ///< Empty if it is unknown.
  std::optional<Degradation> degradation;
  std::optional<Raster> mask;
  Warnings warnings;

  Extent extent() const { return file.bands[0].extent; }
};

struct ImageModelSpec {
  std::string name;
  Source source;
  ImageModel model;
  LabelledRegions regions;
};

struct RestorationSpec {
  ImageInput image;
  std::vector<ImageModelSpec> models;
};

}  // namespace whittle
