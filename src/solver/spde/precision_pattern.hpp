#pragma once

#include <vector>

#include "field/elements.hpp"
#include "solver/spde/time_slices.hpp"

namespace whittle {

/// The pattern of K C^-1 K + A'A, and where each product of two entries of K goes in it.
struct PrecisionPattern {
  /// The projections add the couplings between fields. With one field and no basis they add nothing.
  PrecisionPattern(const Elements& elements, const TimeSlices& slices, size_t unknowns,
                   std::span<const Projection* const> projections);

  Pattern pattern;                      ///< Of the unknowns.
  std::vector<size_t> first_neighbour;  ///< Where each node starts in the next two arrays.
  std::vector<Index> neighbour;         ///< The whole row of K, diagonal included.
  std::vector<Index> neighbour_entry;   ///< Its places in K's own pattern.
  std::vector<Index> product_entry;     ///< Node by node, the packed triangle of pairs of its neighbours.

  // In time, those products go to a pattern in space, and from there to each slice.
  Pattern in_space;
  /// By field, slice and entry in space: its place in the slice, and if that is linked to an earlier one, its two
  /// places between them.
  std::vector<Index> slice_entry;

  /// For each row of the projection, the packed triangle of pairs of its nodes.
  std::vector<Index> pair_entries(const Projection& projection) const;

 private:
  std::span<const Index> neighbours_of(size_t node) const {
    return {&neighbour[first_neighbour[node]], first_neighbour[node + 1] - first_neighbour[node]};
  }
  void add_slices(const Elements& elements, const TimeSlices& slices, const Pattern::AddClique& add) const;
  void find_slice_entries(const Elements& elements, const TimeSlices& slices);
};

}  // namespace whittle
