#include "numerics/version.hpp"

namespace whittle {

std::string version() { return WHITTLE_VERSION; }

}  // namespace whittle
