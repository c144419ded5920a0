#pragma once

#include <algorithm>
#include <list>

namespace whittle {

/// This thread's table for a key, such as a smoothness. Those that were used most recently are kept.
template <class Table, class Key>
Table& table_for(const Key& key) {
  constexpr std::size_t kept = 16;
  thread_local std::list<Table> tables;
  const auto found = std::ranges::find(tables, key, &Table::key);
  if (found != tables.end()) {
    tables.splice(tables.begin(), tables, found);
  } else {
    tables.emplace_front(key);
    if (tables.size() > kept) tables.pop_back();
  }
  return tables.front();
}

}  // namespace whittle
