#pragma once

#include "config/study_spec.hpp"
#include "config/yaml/setting.hpp"

namespace whittle {

/// Nothing if the config has no `study`.
std::optional<StudySpec> read_study(const Setting& config);

/// The config with one scenario's values in place. Of `study`, it has only `keep`.
ConfigNode scenario_config(const ConfigNode& config, size_t scenario);

}  // namespace whittle
