#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "numerics/scalar.hpp"

namespace whittle {

/// Node numbers and positions in sparse arrays. Half the size of size_t, which matters on large meshes.
using Index = std::uint32_t;

/// The lower triangle of a symmetric sparse matrix by columns. Rows ascend, so a column starts with its diagonal.
class Pattern {
 public:
  using AddClique = std::function<void(std::span<const Index>)>;

  Pattern() = default;
  /// `cliques` passes every set of mutually coupled nodes to its argument. It is called twice.
  Pattern(size_t size, const std::function<void(const AddClique&)>& cliques);

  size_t size() const { return start_.size() - 1; }
  size_t entries() const { return row_.size(); }
  size_t start(size_t column) const { return start_[column]; }
  Index row(size_t entry) const { return row_[entry]; }
  /// The position of (i, j) or (j, i), which must be in the pattern.
  Index find(Index i, Index j) const;

  /// visit(entry, row, column), in storage order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (size_t column = 0; column < size(); ++column) {
      for (size_t entry = start_[column]; entry < start_[column + 1]; ++entry)
        visit(entry, size_t{row_[entry]}, column);
    }
  }

  /// The same, and each entry off the diagonal again with its row and column swapped.
  template <class Visit>
  void for_both_triangles(const Visit& visit) const {
    for_each([&visit](size_t entry, size_t row, size_t column) {
      visit(entry, row, column);
      if (row != column) visit(entry, column, row);
    });
  }

 private:
  std::vector<size_t> start_ = {0};
  std::vector<Index> row_;
};

}  // namespace whittle
