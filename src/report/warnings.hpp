#pragma once

#include "io/record.hpp"

namespace whittle {

/// Every warning of a result's overview, in plain words, each naming its model.
std::vector<std::string> warnings_of(const Record& result);
/// Those, then the reason for each model that failed.
std::vector<std::string> warnings_and_failures_of(const Record& result);

}  // namespace whittle
