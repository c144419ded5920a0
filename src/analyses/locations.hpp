#pragma once

#include "config/analysis_spec.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// The places of one simulated data set, with their covariates.
Sites draw_locations(const LocationSpec& spec, const Seed& seed);

}  // namespace whittle
