#pragma once

#include "io/record.hpp"

namespace whittle {

std::string study_summary(const Record& result);

/// The varied keys and their values, such as "data.subsample = 50". Empty if nothing varies.
std::string scenario_label(const Record& result, size_t scenario);

}  // namespace whittle
