#pragma once

#include "config/yaml/image_reader.hpp"

namespace whittle {

struct ImageModelPlan {
  std::string name;
  ImageModel model;
  LabelledRegions regions;
};

ImageModelPlan read_image_model(const std::string& name, const Setting& settings, const ImageSource& source,
                                Inputs& inputs);

std::string_view name_of(ImageMethod method);
std::string_view name_of(WeightRule rule);

}  // namespace whittle
