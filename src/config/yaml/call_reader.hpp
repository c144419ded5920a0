#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

namespace whittle {

/// From a mapping with `call`, and perhaps `with`, `time_limit` and `needs`. It runs no code.
UserFunction read_generator(const Setting& generate, Inputs& inputs);
/// Those of `models` that have `call`.
std::vector<CallSpec> read_calls(const Setting& models, Inputs& inputs);

inline bool is_call(const Setting& model) { return model.is_map() && model.node().find("call") != nullptr; }

}  // namespace whittle
