#pragma once

#include "config/yaml/config_tree.hpp"
#include "results/result_file.hpp"

namespace whittle {

/// The config of a result or a journal, with the values that name its inputs marked as paths.
ConfigNode stored_config(const Provenance& provenance);

/// The same, with each `call` of a script as a mapping of its `file` and its `function`.
ConfigNode comparable_config(const Provenance& provenance);
/// For each input that such a config names, the checksums of it and of its companions.
std::map<std::string, std::string> input_contents(const ConfigNode& config, const Provenance& provenance);

}  // namespace whittle
