#pragma once

#include "analyses/data_source.hpp"

// The `lonlat` and `crs` keys of `data`.
namespace whittle {

/// The projection that `lonlat: true` asks for. Collective if it is the first to read the data's file.
std::optional<MapProjection> projection_for(const Setting& data, Inputs& inputs);

/// Adds the reference system, the distortion and their warnings to the facts. `points` are as the file has them.
void describe_frame(const Setting& data, const Points& points, const std::optional<MapProjection>& projection,
                    DataFacts& facts);

}  // namespace whittle
