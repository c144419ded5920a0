#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

// The `lonlat` and `crs` keys of `data`.
namespace whittle {

/// The projection that `lonlat` asks for. Collective if it is the first to read the data's file.
std::optional<MapProjection> projection_for(const Setting& data, Inputs& inputs);

/// Adds the reference systemto the facts, and settles the frame of the data. Returns the distortion of a flat map.
std::optional<Distortion> describe_frame(const Setting& data, const std::optional<MapProjection>& projection,
                                         FileData& file, DataFacts& facts);

/// Gives the rows of `data.skip_lines` NaN for their points, and returns them.
std::vector<size_t> blank_skipped_rows(const Setting& data, const Table& table, Points& points);

}  // namespace whittle
