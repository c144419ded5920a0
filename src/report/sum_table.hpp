#pragma once

#include "report/export_files.hpp"
#include "report/html.hpp"

// The sums of the held-out means against those of the data: for each model overall, and then at each time.

namespace whittle {

/// Empty where there is no validation, or where the response has either sign, so that its sum is no total.
std::string sum_summary(const Record& result);
/// How many zeros each model predicts, beside those of the data.
std::string zero_summary(const Record& result);
Html sum_section(const Record& result);
/// "sums", or none.
TidyTables sum_tables(const Record& result);

}  // namespace whittle
