#pragma once

#include "config/prediction_spec.hpp"
#include "config/yaml/cell_frame.hpp"

namespace whittle {

/// Whether `predict.support` asks for the average of each cell, and not the value at its centre.
bool has_cell_support(const Setting& predict);

/// How many points stand for each of that many cells, in two or three dimensions. Few cells get more.
size_t points_per_cell(size_t cells, size_t dimensions);

/// PredictionOptions::cell_points for the places of `spec`.
Points read_cell_points(const Setting& support, const std::optional<Tiling>& tiling, const CellFrame& frame,
                        const PredictionSpec& spec);

}  // namespace whittle
