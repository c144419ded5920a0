#pragma once

#include <vector>

#include "field/elements.hpp"

namespace whittle {

/// The pattern of K C^-1 K + A'A, and where each product of two entries of K goes in it.
struct PrecisionPattern {
  /// The projections add the couplings between fields. With one field they add nothing.
  PrecisionPattern(const Elements& elements, std::span<const Projection* const> projections);

  Pattern pattern;
  std::vector<size_t> first_neighbour;  ///< Where each node starts in the next two arrays.
  std::vector<Index> neighbour;         ///< The whole row of K, diagonal included.
  std::vector<Index> neighbour_entry;   ///< Its places in K's own pattern.
  std::vector<Index> product_entry;     ///< Node by node, the packed triangle of pairs of its neighbours.

  /// For each row of the projection, the packed triangle of pairs of its nodes.
  std::vector<Index> pair_entries(const Projection& projection) const;
};

}  // namespace whittle
