#include "geometry/box_tree.hpp"

#include "geometry/hilbert.hpp"

namespace whittle {

BoxTree::BoxTree(size_t count, const std::function<Rectangle(size_t item)>& bounds_of) {
  std::vector<Point> centres(count);
  for (size_t item = 0; item < count; ++item) {
    const Rectangle bounds = bounds_of(item);
    centres[item] = 0.5 * (bounds.low + bounds.high);
  }
  items_ = hilbert_order(centres);
  while (count > (levels_.empty() ? 0 : 1)) {
    std::vector<Rectangle> boxes(ceil_divide(count, branches));
    for (size_t k = 0; k < count; ++k) {
      const Rectangle inner = levels_.empty() ? bounds_of(items_[k]) : levels_.back()[k];
      boxes[k / branches].include(inner.low);
      boxes[k / branches].include(inner.high);
    }
    count = boxes.size();
    levels_.push_back(std::move(boxes));
  }
}

}  // namespace whittle
