#pragma once

#include <string>

namespace whittle {

std::string version();

}  // namespace whittle
