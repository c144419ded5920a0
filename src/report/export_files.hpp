#pragma once

#include <functional>
#include <ostream>

#include "results/result_file.hpp"

namespace whittle {

/// One file of an export. It refers to the result, which must outlive it.
struct ExportFile {
  std::string name;
  std::function<void(std::ostream&)> write;
};

using ExportFiles = std::vector<ExportFile>;

/// CSV tables of an analysis, a restoration or a simulation.
ExportFiles single_tables(const Record& result);
/// CSV tables of a study.
ExportFiles study_tables(const ResultFile& file, const Record& overview);
/// GeoTIFF maps of what was predicted or drawn on a grid, and restored images.
ExportFiles map_files(const Record& result);

}  // namespace whittle
