#include "geometry/repeats.hpp"

#include <algorithm>
#include <bit>

namespace whittle {

ColumnSpans columns_of(const Sites& sites) {
  ColumnSpans columns;
  for (size_t j = 0; j < sites.points.columns(); ++j) columns.push_back(sites.points.column(j));
  for (const Vector* values : {&sites.time, &sites.known_sd, &sites.terms.responses, &sites.terms.units}) {
    if (!values->empty()) columns.emplace_back(*values);
  }
  for (const auto& [name, covariate] : sites.covariates) columns.emplace_back(covariate.values);
  for (size_t f = 0; f < sites.terms.weights.columns(); ++f) columns.push_back(sites.terms.weights.column(f));
  return columns;
}

std::vector<std::uint32_t> first_alike(const ColumnSpans& columns) {
  // A table of rows with open addressing: a sort, or a table of nodes, would take five times as long.
  constexpr std::uint32_t vacant = ~std::uint32_t{0};
  constexpr std::uint64_t golden = 0x9E3779B97F4A7C15U;
  std::vector<std::uint32_t> first(columns[0].size());
  std::vector<std::uint32_t> table(std::bit_ceil(2 * first.size()), vacant);
  for (size_t row = 0; row < first.size(); ++row) {
    std::uint64_t hash = 0;
    for (const auto& column : columns)
      hash = std::rotl((hash ^ std::bit_cast<std::uint64_t>(column[row] + 0.0)) * golden, 32);
    size_t slot = (hash * golden >> 32U) % table.size();
    const auto differs = [&](const auto& column) { return column[table[slot]] != column[row]; };
    while (table[slot] != vacant && std::ranges::any_of(columns, differs)) slot = (slot + 1) % table.size();
    if (table[slot] == vacant) table[slot] = static_cast<std::uint32_t>(row);
    first[row] = table[slot];
  }
  return first;
}

std::vector<size_t> distinct_rows(const Sites& sites) {
  std::vector<size_t> rows;
  size_t row = 0;
  for (const size_t first : first_alike(columns_of(sites))) {
    if (first == row++) rows.push_back(first);
  }
  return rows;
}

}  // namespace whittle
