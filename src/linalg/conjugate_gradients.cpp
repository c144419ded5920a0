#include "linalg/conjugate_gradients.hpp"

namespace whittle {

ColumnBlock conjugate_gradients(ColumnBlock right, const BlockProduct& times, const BlockProduct& precondition,
                                double tolerance, size_t most_iterations) {
  ColumnBlock x(right.size());
  ColumnBlock direction = precondition(right);
  BlockRow energy = dot(right, direction);
  const BlockRow enough = tolerance * energy;
  const auto is_open = [&](size_t l) { return lane(energy, l) > lane(enough, l); };
  for (size_t iteration = 0; iteration < most_iterations; ++iteration) {
    bool any_open = false;
    for (size_t l = 0; l < widest_lanes; ++l) any_open = any_open || is_open(l);
    if (!any_open) break;
    const ColumnBlock image = times(direction);
    vectorised_natively([&] {
      const BlockRow curvature = dot(direction, image);
      const auto length =
          from_lanes<BlockRow>([&](size_t l) { return is_open(l) ? lane(energy, l) / lane(curvature, l) : 0; });
      for (size_t i = 0; i < x.size(); ++i) {
        x[i] += length * direction[i];
        right[i] -= length * image[i];
      }
    });
    const ColumnBlock next = precondition(right);
    vectorised_natively([&] {
      const BlockRow after = dot(right, next);
      const auto share =
          from_lanes<BlockRow>([&](size_t l) { return is_open(l) ? lane(after, l) / lane(energy, l) : 0; });
      energy = from_lanes<BlockRow>([&](size_t l) { return lane(is_open(l) ? after : energy, l); });
      for (size_t i = 0; i < x.size(); ++i) direction[i] = next[i] + share * direction[i];
    });
  }
  for (size_t l = 0; l < widest_lanes; ++l) {
    if (lane(energy, l) <= lane(enough, l)) continue;
    for (BlockRow& row : x) set_lane(row, l, not_a_number);
  }
  return x;
}

}  // namespace whittle
