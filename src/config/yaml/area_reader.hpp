#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/inputs.hpp"
#include "config/yaml/polygon_reader.hpp"

namespace whittle {

enum class Side { inside, outside };

/// Those inside any of the outlines or on it, or else the others, counted among the complete places.
std::vector<size_t> places_in(const Outlines& outlines, const Setting& source, Side side, const PredictionSpec& spec,
                              const Inputs& inputs);

/// Reads `areas` and `cell_size` into the options of places that have been read.
void read_areas(const Setting& predict, Inputs& inputs, PredictionSpec& spec);

}  // namespace whittle
