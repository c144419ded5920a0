#include "io/column.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {

const Column& column_named(const Columns& table, std::string_view name) {
  std::vector<std::string> names;
  for (const Column& column : table) {
    if (names.emplace_back(column.name) == name) return column;
  }
  fail("the table has no column '{}': {}", name, suggest(name, names));
}

Columns select_rows(const Columns& table, std::span<const size_t> rows) {
  Columns chosen;
  for (const Column& column : table) {
    Column& own = chosen.emplace_back(Column{column.name, {}, {}, column.levels, column.type});
    for (const size_t row : rows)
      column.texts.empty() ? own.numbers.push_back(column.numbers[row]) : own.texts.push_back(column.texts[row]);
  }
  return chosen;
}

void set_column(Columns& table, Column column) {
  table = without_columns(std::move(table), {column.name});
  table.push_back(std::move(column));
}

Columns without_columns(Columns table, const std::vector<std::string>& names) {
  std::erase_if(table, [&names](const Column& column) { return std::ranges::count(names, column.name) > 0; });
  return table;
}

}  // namespace whittle
