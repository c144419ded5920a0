#pragma once

#include "io/record.hpp"

namespace whittle {

std::string simulation_summary(const Record& result);

}  // namespace whittle
