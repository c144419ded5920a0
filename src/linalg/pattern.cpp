#include "linalg/pattern.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/error.hpp"

namespace whittle {

Pattern::Pattern(size_t size, const std::function<void(const AddClique&)>& cliques) {
  const auto for_each_pair = [&cliques](const auto& visit) {
    cliques([&visit](std::span<const Index> nodes) {
      for (const Index i : nodes) {
        for (const Index j : nodes) {
          if (i > j) visit(i, j);
        }
      }
    });
  };
  // First every pair, repeats included, bucketed by column.
  std::vector<size_t> end(size + 1, 0);
  for_each_pair([&end](Index /*row*/, Index column) { ++end[column + 1]; });
  std::partial_sum(end.begin(), end.end(), end.begin());
  std::vector<Index> rows(end.back());
  for_each_pair([&](Index row, Index column) { rows[end[column]++] = row; });

  Index* first = rows.data();
  for (size_t column = 0; column < size; ++column) {
    Index* last = rows.data() + end[column];
    std::sort(first, last);
    row_.push_back(static_cast<Index>(column));
    row_.insert(row_.end(), first, std::unique(first, last));
    start_.push_back(row_.size());
    first = last;
  }
  row_.shrink_to_fit();
}

Index Pattern::find(Index i, Index j) const {
  const auto [column, wanted] = std::minmax(i, j);
  const Index* last = row_.data() + start_[column + 1];
  const Index* found = std::lower_bound(row_.data() + start_[column], last, wanted);
  if (found == last || *found != wanted) fail<std::logic_error>("({}, {}) is not in the sparse pattern", i, j);
  return static_cast<Index>(found - row_.data());
}

}  // namespace whittle
