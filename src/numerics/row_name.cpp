#include "numerics/row_name.hpp"

#include "numerics/text.hpp"

namespace whittle {

std::string name_rows(std::span<const std::size_t> rows, const RowName& name) {
  constexpr std::size_t most_named = 5;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < rows.size() && k < most_named; ++k) names.push_back(name(rows[k]));
  if (rows.size() > most_named) names.push_back("and " + std::to_string(rows.size() - most_named) + " more");
  return join(names, "; ");
}

}  // namespace whittle
