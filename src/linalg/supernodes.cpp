#include "linalg/supernodes.hpp"

#include <algorithm>

namespace whittle {

Supernodes::Place Supernodes::locate(Index a, Index b) const {
  const auto [column, row] = std::minmax(a, b);
  const size_t s = owner[column];
  const std::span<const Index> candidates = rows_of(s);
  const size_t position = std::lower_bound(candidates.begin(), candidates.end(), row) - candidates.begin();
  return {s, position, column - first_column[s]};
}

}  // namespace whittle
