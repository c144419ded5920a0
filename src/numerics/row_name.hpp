#pragma once

#include <functional>
#include <span>
#include <string>

namespace whittle {

/// Names a row for a message, such as "meuse.csv, line 12".
using RowName = std::function<std::string(std::size_t)>;

/// Such as "row 4; row 9; row 12; and 5 more".
std::string name_rows(std::span<const std::size_t> rows, const RowName& name);

/// How a user leaves out rows that a message has named.
inline constexpr const char* skipping_remedy = "Correct it, or leave it out with `data.skip_lines`";

}  // namespace whittle
