#pragma once

#include "report/export_files.hpp"

// What a single analysis shows of a generator's tables, of the user's estimators, and of a known truth.
namespace whittle {

std::string call_summary(const Record& result);
TidyTables call_tables(const Record& result);

}  // namespace whittle
