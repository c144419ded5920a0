#pragma once

#include <vector>

#include "linalg/pattern.hpp"

namespace whittle {

/// How readily small supernodes are merged, at the cost of stored zeros. Vector lanes gain nothing by it.
enum class Padding { little, for_blas };

/// The shape of a Cholesky factor: runs of columns that share their rows, in elimination order.
struct Supernodes {
  /// CHOLMOD's analysis, with the nodes in this order. Without one, the better of AMD's and METIS's.
  static Supernodes of(const Pattern& pattern, Padding padding, std::span<const Index> order = {});

  std::vector<Index> node;          ///< The node that is eliminated at each step.
  std::vector<Index> step;          ///< Its inverse.
  std::vector<Index> first_column;  ///< Of each supernode, and one past the last.
  std::vector<size_t> first_row;    ///< Where each supernode's rows start in `rows`.
  std::vector<Index> rows;          ///< Steps, ascending; a supernode's own columns come first.
  std::vector<size_t> first_value;  ///< Where each supernode's rows-by-columns block starts.
  std::vector<Index> owner;         ///< The supernode of each step.

  size_t count() const { return first_column.size() - 1; }
  size_t width(size_t s) const { return first_column[s + 1] - first_column[s]; }
  std::span<const Index> rows_of(size_t s) const {
    return {rows.data() + first_row[s], first_row[s + 1] - first_row[s]};
  }

  struct Place {
    size_t supernode;
    size_t row;
    size_t column;
  };
  /// Where the factor holds the entry between two steps.
  Place locate(Index a, Index b) const;
};

}  // namespace whittle
