#pragma once

#include <string>
#include <vector>

#include "io/record.hpp"
#include "io/row_writer.hpp"

// The means and totals of areas, with a row for each model and area, and then for each of its times.

namespace whittle {

/// For reading.
std::vector<std::string> area_header();
std::vector<std::vector<std::string>> area_rows(const Record& result);
/// The first of those rows as text. Empty if there are none.
std::string area_summary(const Record& result);

/// For export, with all digits.
std::vector<std::string> area_columns();
void write_areas(const Record& result, RowWriter& out);

}  // namespace whittle
