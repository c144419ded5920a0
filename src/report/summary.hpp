#pragma once

#include "io/record.hpp"

namespace whittle {

/// The readable summary of a result's overview, whatever its kind.
std::string summary_of(const Record& result);

}  // namespace whittle
