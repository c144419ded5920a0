#pragma once

#include <algorithm>
#include <list>

namespace whittle {

/// This thread's table for a smoothness. Those that were used most recently are kept.
template <class Table>
Table& table_for(double smoothness) {
  constexpr std::size_t kept = 16;
  thread_local std::list<Table> tables;
  const auto found = std::ranges::find(tables, smoothness, &Table::smoothness);
  if (found != tables.end()) {
    tables.splice(tables.begin(), tables, found);
  } else {
    tables.emplace_front(smoothness);
    if (tables.size() > kept) tables.pop_back();
  }
  return tables.front();
}

}  // namespace whittle
