#pragma once

#include <string>
#include <vector>

#include "io/table.hpp"

namespace whittle {

/// The columns that `formula` reads. Throws InputError if it is neither a column's name nor a valid expression.
std::vector<std::string> columns_in(const Table& table, const std::string& formula);

/// The names that it reads as columns, whether or not the table has them.
std::vector<std::string> names_in(const Table& table, const std::string& formula);

/// A column, or an expression of columns such as log(zinc) or `rain (mm)` / 1000. NaN where an input is missing.
/// Throws InputError, naming the line, where the result is not finite.
Vector evaluate(const Table& table, const std::string& formula);

}  // namespace whittle
