#pragma once

#include "config/yaml/inputs.hpp"

// Tables whose rows are places: their geometry as the data's coordinates, and rasters as further columns.

namespace whittle {

/// The rows of `data.file`. The frame of the inputs must be that of these data.
const Table& data_table(const Setting& data, Inputs& inputs);

/// Other places, in the reference system of the data.
const Table& table_of_places(const Setting& file, Inputs& inputs);

/// Adds each of `data.rasters` that the table has no column for. Returns a doubt for each that misses some of its rows.
std::vector<std::string> add_rasters(Table& table, Inputs& inputs);

}  // namespace whittle
