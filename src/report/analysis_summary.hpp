#pragma once

#include "io/record.hpp"

namespace whittle {

std::string analysis_summary(const Record& result);

}  // namespace whittle
