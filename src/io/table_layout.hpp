#pragma once

#include "io/table_format.hpp"

namespace whittle {

/// Where the table is in a text file.
struct TableLayout {
  Separator separator = Separator::comma;
  std::vector<std::string> columns;  ///< The first is unnamed if R wrote row names there.
  size_t first_data_line = 1;
  std::optional<size_t> units_line = {};
};

/// Finds the separator and the header from the first rows, or the variables of a GSLIB file.
/// Throws InputError, naming the key that would settle it, if there is no header.
TableLayout find_layout(std::string_view text, const std::string& name, const TableFormat& format);

}  // namespace whittle
