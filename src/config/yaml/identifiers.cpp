#include "config/yaml/identifiers.hpp"

#include <algorithm>

#include "checks/column_names.hpp"
#include "numerics/text.hpp"

namespace whittle {

Columns identifiers_of(const Table& table) {
  constexpr size_t most_identifiers = 3;
  Columns found;
  for (size_t k = 0; k < table.columns().size() && found.size() < most_identifiers; ++k) {
    const std::string& name = table.columns()[k];
    // Exports and GeoPackages have columns of their own with these names.
    const bool is_taken =
        lower_case(name) == "row" || lower_case(name) == "fid" ||
        std::ranges::count(found, lower_case(name), [](const Column& own) { return lower_case(own.name); }) > 0;
    if (is_taken || !(names_identifier(name) || has_word(name, "name well hole borehole bhid holeid sample plot")) ||
        names_coordinate(name))
      continue;
    Column& column = found.emplace_back(Column{name});
    for (std::optional<std::string>& code : table.codes(k)) column.texts.push_back(std::move(code).value_or(""));
    // Numbers take far less room and time.
    const auto is_plain = [](const std::string& code) {
      return code.size() < 16 && !code.empty() && code.find_first_not_of("0123456789") == std::string::npos &&
             (code[0] != '0' || code.size() == 1);
    };
    if (!std::ranges::all_of(column.texts, is_plain)) continue;
    for (const std::string& code : std::exchange(column.texts, {}))
      column.numbers.push_back(parse_number(code).value_or(0));
  }
  return found;
}

}  // namespace whittle
