#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"

namespace whittle {

enum class Side { inside, outside };

/// Those on one side of a polygon from read_polygon(), counted among the complete places. Its outline is inside.
std::vector<size_t> places_in(const Points& polygon, Side side, const PredictionSpec& spec, const Inputs& inputs);

/// Reads `areas` and `cell_size` into the options of places that have been read.
void read_areas(const Setting& predict, Inputs& inputs, PredictionSpec& spec);

}  // namespace whittle
