#pragma once

#include <cstddef>

namespace whittle {

/// The replicates r of a study with r % count == index, in every scenario.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;

  std::size_t replicates_of(std::size_t total) const { return (total + count - 1 - index) / count; }
  std::size_t replicate(std::size_t slot) const { return slot * count + index; }
  bool operator==(const Shard&) const = default;
};

}  // namespace whittle
