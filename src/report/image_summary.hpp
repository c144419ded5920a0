#pragma once

#include "io/record.hpp"

namespace whittle {

std::string image_summary(const Record& result);

}  // namespace whittle
