#pragma once

#include "report/export_files.hpp"
#include "report/html.hpp"

// What a result says of its areas, with a row for each model and area, and then for each of its times.

namespace whittle {

/// The first rows of each table, as text. Empty if there are no areas.
std::string area_summary(const Record& result);
/// All rows, and the curves of share and total against the threshold.
Html area_sections(const Record& result);
/// With all digits: "areas", and "areas_above" if there are thresholds. None if there are no areas.
TidyTables area_tables(const Record& result);

}  // namespace whittle
