#pragma once

#include <functional>
#include <string_view>
#include <vector>

namespace whittle {

/// Whether it is a word such as Total or Mean, which seldom names anything else.
bool names_summary(std::string_view label);

/// The rows that hold totals or other summaries, ascending, judged by the first text in each. Labels such as SD or Max
/// count only next to a sure one, and a label that many rows have, or two in a row, is that of a class.
std::vector<size_t> summary_rows(size_t rows, const std::function<std::string_view(size_t row)>& label);

}  // namespace whittle
