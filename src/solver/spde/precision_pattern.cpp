#include "solver/spde/precision_pattern.hpp"

#include <algorithm>
#include <numeric>

namespace whittle {
namespace {

void append_pairs(const Pattern& pattern, std::span<const Index> nodes, std::vector<Index>& entries) {
  for (size_t a = 0; a < nodes.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) entries.push_back(pattern.find(nodes[a], nodes[b]));
  }
}

}  // namespace

PrecisionPattern::PrecisionPattern(const Elements& elements, const TimeSlices& slices, size_t unknowns,
                                   std::span<const Projection* const> projections)
    : first_neighbour(elements.size() + 1, 0) {
  elements.pattern.for_both_triangles(
      [this](size_t /*entry*/, size_t node, size_t /*other*/) { ++first_neighbour[node]; });
  size_t pairs = 0;
  for (const size_t count : first_neighbour) pairs += count * (count + 1) / 2;
  std::partial_sum(first_neighbour.begin(), first_neighbour.end(), first_neighbour.begin());
  neighbour.resize(first_neighbour.back());
  neighbour_entry.resize(neighbour.size());
  elements.pattern.for_both_triangles([this](size_t entry, size_t node, size_t other) {
    neighbour[--first_neighbour[node]] = static_cast<Index>(other);
    neighbour_entry[first_neighbour[node]] = static_cast<Index>(entry);
  });
  pattern = Pattern(unknowns, [&](const Pattern::AddClique& add) {
    add_slices(elements, slices, add);
    for (const Projection* projection : projections) {
      for (size_t row = 0; row < projection->rows(); ++row) {
        if (row == 0 || !std::ranges::equal(projection->nodes_of(row), projection->nodes_of(row - 1)))
          add(projection->nodes_of(row));
      }
    }
  });
  if (!slices.is_plain()) {
    in_space = Pattern(elements.size(), [&](const Pattern::AddClique& add) {
      for (size_t node = 0; node < elements.size(); ++node) add(neighbours_of(node));
    });
    find_slice_entries(elements, slices);
  }
  product_entry.reserve(pairs);
  for (size_t node = 0; node < elements.size(); ++node)
    append_pairs(slices.is_plain() ? pattern : in_space, neighbours_of(node), product_entry);
}

void PrecisionPattern::add_slices(const Elements& elements, const TimeSlices& slices,
                                  const Pattern::AddClique& add) const {
  std::vector<Index> clique;
  for (size_t f = 0; f < elements.meshes.size(); ++f) {
    for (size_t slice = 0; slice < slices.count(f); ++slice) {
      for (size_t node = elements.first_node[f]; node < elements.first_node[f + 1]; ++node) {
        clique.clear();
        for (const Index other : neighbours_of(node)) {
          clique.push_back(slices.unknown(f, slice, other));
          if (slices.is_linked(f) && slice > 0) clique.push_back(slices.unknown(f, slice - 1, other));
        }
        add(clique);
      }
    }
  }
}

void PrecisionPattern::find_slice_entries(const Elements& elements, const TimeSlices& slices) {
  for (size_t f = 0; f < elements.meshes.size(); ++f) {
    for (size_t slice = 0; slice < slices.count(f); ++slice) {
      for (size_t column = elements.first_node[f]; column < elements.first_node[f + 1]; ++column) {
        for (size_t entry = in_space.start(column); entry < in_space.start(column + 1); ++entry) {
          const auto between = [&](size_t of_row, size_t of_column) {
            return pattern.find(slices.unknown(f, of_row, in_space.row(entry)), slices.unknown(f, of_column, column));
          };
          slice_entry.push_back(between(slice, slice));
          if (slices.is_linked(f) && slice > 0)
            slice_entry.insert(slice_entry.end(), {between(slice, slice - 1), between(slice - 1, slice)});
        }
      }
    }
  }
}

std::vector<Index> PrecisionPattern::pair_entries(const Projection& projection) const {
  std::vector<Index> entries;
  entries.reserve(projection.nodes.size() * (projection.width + 1) / 2);
  const size_t pairs = projection.width * (projection.width + 1) / 2;
  // Consecutive rows share the columns of a smooth, and on a grid most of their nodes.
  for (size_t row = 0; row < projection.rows(); ++row) {
    const std::span<const Index> nodes = projection.nodes_of(row);
    const auto stays = [&](size_t a) { return row > 0 && nodes[a] == projection.nodes_of(row - 1)[a]; };
    for (size_t a = 0; a < nodes.size(); ++a) {
      for (size_t b = 0; b <= a; ++b)
        entries.push_back(stays(a) && stays(b) ? entries[entries.size() - pairs] : pattern.find(nodes[a], nodes[b]));
    }
  }
  return entries;
}

}  // namespace whittle
