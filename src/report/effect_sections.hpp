#pragma once

#include "report/export_files.hpp"
#include "report/html.hpp"
#include "report/result_parts.hpp"

// The effects of groups and smooths, in the summary, the report and the exports.
namespace whittle {

/// The size of each random term of a model, and how much of that the data use. Empty if it has none.
std::string effect_summary(const Record& result, const ModelPart& block);
Html effect_section(const Record& result);
/// The table "effects", if any model has a random term.
TidyTables effect_tables(const Record& result);

}  // namespace whittle
