#pragma once

#include "io/input_file.hpp"
#include "io/table.hpp"

namespace whittle {

/// From text, a workbook or a vector file, any of which may be compressed. They are told apart by content.
Table read_table(const InputFile& file, const TableFormat& format = {});

}  // namespace whittle
