#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

// What the coordinates of `data` are, by its `coordinates`, `lonlat` and `crs`, and by its file's own geometry.
namespace whittle {

/// Of a key that is true, false or sphere.
bool is_in_degrees(const Setting& lonlat);
/// The one that it asks for, around these places.
MapProjection read_projection(const Setting& lonlat, const Points& degrees);
/// Tells the facts and their description where these places are. Nothing on the sphere.
std::optional<Distortion> describe_degrees(const MapProjection& projection, const Points& degrees, DataFacts& facts);

/// Gives the inputs the frame of these data. Collective if it is the first to read their file.
void settle_frame(const Setting& config, const Setting& data, Inputs& inputs);

/// Adds the reference system to the facts, and settles the frame of the data. Returns the distortion of a flat map.
std::optional<Distortion> describe_frame(const Setting& data, const DataFrame& frame, FileData& file, DataFacts& facts);

/// Gives the rows of `data.skip_lines` NaN for their points, and returns them.
std::vector<size_t> blank_skipped_rows(const Setting& data, const Table& table, Points& points);

}  // namespace whittle
