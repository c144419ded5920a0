#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"
#include "config/yaml/setting.hpp"
#include "geometry/projection.hpp"

namespace whittle {

inline constexpr size_t max_grid_cells = 50'000'000;

/// The grid of `predict`, with the levels and the times that the data call for. With a projection, x and y are given in
/// degrees. The grid is then regular on the map, or on the sphere in degrees. By default it lies around the data and
/// `cover`, which is in its own coordinates.
LayeredGrid read_layered_grid(const Setting& settings, const DataFacts& data,
                              const std::optional<MapProjection>& projection, const std::optional<CopiedGrid>& copied,
                              const std::vector<Region>& cover);

/// Checks a grid's keys, and gives the cells of the raster that its `like` names, if it has that key.
std::optional<CopiedGrid> read_copied_grid(const Setting& settings, Inputs& inputs);

/// One time, a list or {from, to, step}, at each of which that many places will be predicted.
Vector read_listed_times(const Setting& time, const DataFacts& data, size_t places);

}  // namespace whittle
