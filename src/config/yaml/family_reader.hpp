#pragma once

#include "config/yaml/setting.hpp"
#include "whittle/families.hpp"

namespace whittle {

/// A model's `family`, under its `link` unless it is a hurdle. Null for the Gaussian.
ResponseFamily read_response_family(const Setting& model);

/// The keys of `fix` that belong to no field.
std::vector<std::string> observation_keys();

/// For each part of a hurdle, the settings of a model of its own: those of the whole that suit it, and over them those
/// under `parts`. Empty for any other model.
std::vector<ConfigNode> settings_of_parts(const Setting& model);

}  // namespace whittle
