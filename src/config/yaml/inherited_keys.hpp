#pragma once

#include "config/yaml/setting.hpp"

// The parts of a hurdle and the responses of a joint model each start from a copy of their model's keys.
namespace whittle {

/// From the mapping under `key`, which goes too if nothing is left of it.
void erase_under(ConfigNode& node, const std::string& key, const std::vector<std::string>& names);

/// Puts the keys of `own` in the place of those of `node`, which is a copy of `model`. Under `fix` and `prior` they are
/// replaced one by one. The settings of groups and smooths that its own covariates leave out go.
void override_with(const Setting& own, const Setting& model, ConfigNode& node);

}  // namespace whittle
