#pragma once

#include "io/record.hpp"

namespace whittle {

std::string study_summary(const Record& result);

/// The varied keys and their values, such as "data.subsample = 50". Empty if nothing varies.
std::string scenario_label(const Record& result, size_t scenario);

/// A varied key's value in a scenario.
std::string scenario_value(const Record& result, const std::string& key, size_t scenario);
/// The last steps of a varied key, as many as tell it from the others.
std::string short_key(const Record& result, const std::string& key);

}  // namespace whittle
