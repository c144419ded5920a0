#pragma once

#include "geometry/projection.hpp"
#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// The areas over all their times, and under `by_time` at each. With a flat map, centres are stored in degrees too.
void put_areas(Record& record, const paths::Areas& to, std::span<const AreaMean> areas,
               const std::optional<MapProjection>& projection);

}  // namespace whittle
