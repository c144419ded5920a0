#pragma once

#include <array>
#include <cstdint>

#include "imaging/raster.hpp"

namespace whittle {

/// How many observed pixels a local prediction rests on.
inline constexpr size_t neighbour_count = 20;

/// Observed pixels around a centre, nearest first. If the centre is observed too, it comes last.
struct Neighbourhood {
  Pixel centre;
  size_t size = 0;
  std::array<Pixel, neighbour_count + 1> pixels{};

  bool has_centre() const { return size > 0 && pixels[size - 1] == centre; }
};

/// Finds the observed pixels nearest to a pixel.
class NeighbourSearch {
 public:
  explicit NeighbourSearch(const Raster& values);

  /// None is more than `reach` away.
  Neighbourhood around(Pixel centre, double reach = infinity) const { return find(centre, absent, reach); }
  /// Only pixels that precede the centre in an order from coarse to fine, so that the early ones span the image.
  /// The product of each pixel's density given these is Vecchia's approximation to the joint density.
  Neighbourhood before(Pixel centre, double reach = infinity) const {
    return find(centre, levels_[0].order[levels_[0].extent.index(centre)], reach);
  }

 private:
  using Order = std::uint64_t;
  static constexpr Order absent = ~Order{0};

  /// The first place in the order within each block of 2^level x 2^level pixels.
  struct Level {
    Extent extent;
    std::vector<Order> order;
  };

  Neighbourhood find(Pixel centre, Order limit, double reach) const;
  void find_far(Order limit, double reach, Neighbourhood& found) const;

  std::vector<Level> levels_;
};

}  // namespace whittle
