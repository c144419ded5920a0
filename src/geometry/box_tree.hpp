#pragma once

#include <algorithm>
#include <functional>

#include "geometry/points.hpp"
#include "linalg/pattern.hpp"

namespace whittle {

struct Rectangle {
  Point low{infinity, infinity};
  Point high{-infinity, -infinity};

  bool holds(Point point) const {
    return point.x >= low.x && point.x <= high.x && point.y >= low.y && point.y <= high.y;
  }
  void include(Point point) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y)};
  }
};

/// A packed Hilbert R-tree (Kamel and Faloutsos, 1993). Unlike a grid of cells, it stays fast where the items' sizes
/// differ by orders of magnitude. It takes 15 bytes an item.
class BoxTree {
 public:
  BoxTree() = default;
  BoxTree(size_t count, const std::function<Rectangle(size_t item)>& bounds_of);

  /// Offers the items whose bounds hold the point, and a few beside them, until `accept` returns true.
  template <class Accept>
  bool find(Point point, const Accept& accept) const {
    return !levels_.empty() && find_under(levels_.size() - 1, 0, point, accept);
  }

 private:
  static constexpr size_t branches = 4;

  template <class Accept>
  bool find_under(size_t level, size_t box, Point point, const Accept& accept) const {
    if (!levels_[level][box].holds(point)) return false;
    const size_t last = std::min(branches * (box + 1), level == 0 ? items_.size() : levels_[level - 1].size());
    for (size_t k = branches * box; k < last; ++k) {
      if (level == 0 ? accept(items_[k]) : find_under(level - 1, k, point, accept)) return true;
    }
    return false;
  }

  std::vector<Index> items_;
  std::vector<std::vector<Rectangle>> levels_;  ///< From the boxes around a few items, up to the one around all.
};

}  // namespace whittle
