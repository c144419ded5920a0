#pragma once

#include "config/yaml/config_tree.hpp"
#include "results/result_file.hpp"

namespace whittle {

/// The config of a result or a journal, with the values that name its inputs marked as paths.
ConfigNode stored_config(const Provenance& provenance);

}  // namespace whittle
