#include <algorithm>
#include <cmath>

#include "geometry/kd_tree.hpp"

namespace whittle {

/// In place of a heap, it sweeps the tree again and again with a falling threshold, and takes each point that is still
/// that far from all that were taken. So it works on one neighbourhood at a time, which stays in the cache.
template <size_t Dimensions>
class KdTree::Sweep {
 public:
  explicit Sweep(const KdTree& tree)
      : tree_(tree), distance_(tree.size(), infinity), farthest_(tree.nodes_.size(), infinity) {
    order_.points.reserve(tree.size());
    order_.spacing.reserve(tree.size());
  }

  Ordering run() && {
    const size_t count = tree_.dimensions_;
    Vector centre(count);
    for (size_t k = 0; k < count; ++k) centre[k] = (tree_.boxes_[k] + tree_.boxes_[count + k]) / 2;
    size_t first = 0;
    for (size_t slot = 1; slot < tree_.size(); ++slot) {
      if (distance(slot, centre.data()) < (1 - 1e-9) * distance(first, centre.data())) first = slot;
    }
    take(first, 0);
    const double extent = farthest_[0];
    order_.spacing[0] = 1;
    while (farthest_[0] > 0) {
      threshold_ = shrinking * farthest_[0];
      spacing_ = static_cast<float>(std::max(std::sqrt(farthest_[0] / extent), least_spacing));
      sweep(0);
    }
    for (size_t slot = 0; slot < tree_.size(); ++slot) {
      if (distance_[slot] == 0) list(slot);
    }
    return std::move(order_);
  }

 private:
  /// Of the squared distance. It is no ratio of small whole numbers, on which the points of a grid could tie.
  static constexpr double shrinking = 0.8123457;
  static constexpr double least_spacing = 1e-15;
  static constexpr double taken = -1;

  double distance(size_t slot, const double* x) const { return tree_.squared_distance<Dimensions>(slot, x); }

  void list(size_t slot) {
    order_.points.push_back(tree_.index_[slot]);
    order_.spacing.push_back(spacing_);
    distance_[slot] = taken;
  }

  /// `within` is a node that holds every point that this one can be the nearest to.
  void take(size_t slot, size_t within) {
    list(slot);
    update(within, tree_.point(slot));
  }

  // NOLINTBEGIN(misc-no-recursion): as deep as the tree.
  void sweep(size_t node) {
    const Node& own = tree_.nodes_[node];
    if (own.right == 0) {
      for (size_t slot = own.first; slot < own.last; ++slot) {
        if (distance_[slot] >= threshold_) take(slot, enclosing(tree_.point(slot), node));
      }
      return;
    }
    path_.push_back(node);
    for (const size_t child : {node + 1, size_t{own.right}}) {
      if (farthest_[child] >= threshold_) sweep(child);
    }
    path_.pop_back();
    farthest_[node] = std::max(farthest_[node + 1], farthest_[own.right]);
  }

  void update(size_t node, const double* x) {
    const Node& own = tree_.nodes_[node];
    if (own.right == 0) {
      double most = taken;
      for (size_t slot = own.first; slot < own.last; ++slot) {
        distance_[slot] = std::min(distance_[slot], distance(slot, x));
        most = std::max(most, distance_[slot]);
      }
      farthest_[node] = most;
      return;
    }
    for (const size_t child : {node + 1, size_t{own.right}}) {
      if (tree_.gap<Dimensions>(child, x) < farthest_[child]) update(child, x);
    }
    farthest_[node] = std::max(farthest_[node + 1], farthest_[own.right]);
  }
  // NOLINTEND(misc-no-recursion)

  /// The lowest node from a leaf upwards whose box holds the ball around x that this sweep can change.
  size_t enclosing(const double* x, size_t leaf) const {
    const size_t count = Dimensions == 0 ? tree_.dimensions_ : Dimensions;
    const double radius = std::sqrt(threshold_ / shrinking);
    size_t node = leaf;
    for (size_t depth = path_.size(); depth > 0; node = path_[--depth]) {
      const double* box = &tree_.boxes_[2 * count * node];
      bool inside = true;
      for (size_t k = 0; k < count; ++k) inside &= x[k] - radius > box[k] && x[k] + radius < box[count + k];
      if (inside) break;
    }
    return node;
  }

  const KdTree& tree_;
  Vector distance_;  ///< For each slot, squared, to the nearest point that was taken.
  Vector farthest_;  ///< For each node, no less than any of its distances.
  std::vector<size_t> path_;
  double threshold_ = infinity;
  float spacing_ = 1;
  Ordering order_;
};

KdTree::Ordering KdTree::max_min_order() const {
  return with_dimensions([this](auto dimensions) { return Sweep<decltype(dimensions)::value>(*this).run(); });
}

}  // namespace whittle
