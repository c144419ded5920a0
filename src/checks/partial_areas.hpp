#pragma once

#include <map>

#include "whittle/errors.hpp"

namespace whittle {

/// Names the areas whose totals leave something out. `covered` has the share of each that can be predicted at, and NaN
/// for one that holds no place.
Warnings check_partial_areas(const std::map<std::string, double>& covered);

}  // namespace whittle
