#include "solver/spde/precision_pattern.hpp"

#include <numeric>

namespace whittle {
namespace {

void append_pairs(const Pattern& pattern, std::span<const Index> nodes, std::vector<Index>& entries) {
  for (size_t a = 0; a < nodes.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) entries.push_back(pattern.find(nodes[a], nodes[b]));
  }
}

}  // namespace

PrecisionPattern::PrecisionPattern(const Elements& elements, std::span<const Projection* const> projections)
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
  const auto neighbours_of = [this](size_t node) {
    return std::span<const Index>(&neighbour[first_neighbour[node]], first_neighbour[node + 1] - first_neighbour[node]);
  };
  pattern = Pattern(elements.size(), [&](const Pattern::AddClique& add) {
    for (size_t node = 0; node < elements.size(); ++node) add(neighbours_of(node));
    for (const Projection* projection : projections) {
      for (size_t row = 0; row < projection->rows(); ++row) add(projection->nodes_of(row));
    }
  });
  product_entry.reserve(pairs);
  for (size_t node = 0; node < elements.size(); ++node) append_pairs(pattern, neighbours_of(node), product_entry);
}

std::vector<Index> PrecisionPattern::pair_entries(const Projection& projection) const {
  std::vector<Index> entries;
  entries.reserve(projection.nodes.size() * (projection.width + 1) / 2);
  for (size_t row = 0; row < projection.rows(); ++row) append_pairs(pattern, projection.nodes_of(row), entries);
  return entries;
}

}  // namespace whittle
