#pragma once

#include "report/export_files.hpp"
#include "report/html.hpp"

// What a joint result shows beside each of its responses.
namespace whittle {

/// The correlations with their intervals, and the cross-variograms with their fitted curves.
Html joint_sections(const Record& result);

/// The tables of each response, one below the other, with its label in the column `variable`. Those that `known` has
/// are left out. There are also the gains over each response alone, and the cross-variograms.
TidyTables joint_tables(const Record& result, const TidyTables& known, TidyTables (*tables_of_one)(const Record&));

}  // namespace whittle
