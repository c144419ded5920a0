#pragma once

#include <algorithm>
#include <array>

#include "numerics/simd.hpp"
#include "solver/vecchia/conditioning.hpp"

namespace whittle {

/// Consecutive conditioning sets, one in each lane, without the slots that are spare in all of them.
template <class T>
class SetBatch {
 public:
  SetBatch(const ConditioningSets& sets, size_t first) : count(std::min(width_of<T>, sets.count() - first)) {
    for (size_t l = 0; l < count; ++l) size = std::max<size_t>(size, sets.neighbours[first + l] + 1);
    for (size_t l = 0; l < width_of<T>; ++l) {
      const size_t set = first + std::min(l, count - 1);
      members[l] = sets.members_of(set).last(size).data();
      spare[l] = size - 1 - sets.neighbours[set];
    }
  }

  /// From a value for each of the sets' sites, to one for each slot.
  void gather(const double* values, T* slots) const {
    for (size_t a = 0; a < size; ++a) slots[a] = from_lanes<T>([&](size_t l) { return values[members[l][a]]; });
  }

  size_t count;     ///< The lanes in use. The others repeat the last.
  size_t size = 0;  ///< The slots.
  std::array<const Index*, width_of<T>> members{};
  std::array<size_t, width_of<T>> spare{};
};

}  // namespace whittle
