#pragma once

#include <functional>

#include "config/analysis_spec.hpp"
#include "config/yaml/setting.hpp"

namespace whittle {

/// A model of the responses with these labels. `read` reads a model of one response: it gets the keys that all share,
/// and then those of each. A response may also have the `other_keys`, which `read` does not get.
ModelSpec read_joint_model(const Setting& model, const std::vector<std::string>& labels,
                           const std::function<ModelSpec(const Setting&)>& read,
                           const std::vector<std::string>& other_keys = {});

}  // namespace whittle
