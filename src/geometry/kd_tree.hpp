#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/points.hpp"
#include "linalg/pattern.hpp"

namespace whittle {

/// A k-d tree whose points have ranks, so that a search can be confined to those that come earlier in some order.
/// Ties in distance, to about six digits, go to the lower rank: no answer depends on how it was searched for.
class KdTree {
 public:
  /// There must be at least one point. All have rank 0 until they are ranked.
  explicit KdTree(const Points& points);

  size_t size() const { return index_.size(); }

  /// The points' ranks, in an order that keeps near points together.
  const std::vector<Index>& ranks() const { return ranks_; }

  /// A max-min order, and for each of its ranks about how far that point is from all earlier ones, as a share of
  /// the farthest distance from the first.
  struct Ordering {
    std::vector<Index> points;
    std::vector<float> spacing;
  };
  /// Each point is, to within a tenth, the farthest from those before it. Repeated points come last.
  Ordering max_min_order() const;

  /// `order` lists every point's index, by rank.
  void rank(std::span<const Index> order);

  struct Query {
    std::span<const double> point;
    size_t count;   ///< How many to find.
    size_t before;  ///< Only ranks below this count.
    /// A guess at the squared distance of the farthest. Any value gives the same answer, and a good one is quicker.
    double reach = infinity;
    /// Empty, or for each rank a factor of the squared distance, which must not fall as the rank rises.
    std::span<const float> weights = {};
  };
  /// Leaves the ranks of the nearest in `found`, nearest first, and returns the squared distance of the last.
  double nearest(const Query& query, std::vector<Index>& found) const;

 private:
  struct Node {
    Index first;
    Index last;
    Index right = 0;  ///< 0 for a leaf. The left child is the next node.
    Index least_rank = 0;
  };
  template <size_t Dimensions>
  class Search;
  template <size_t Dimensions>
  class Sweep;

  void split(Index first, Index last);
  const double* point(size_t slot) const { return &coordinates_[slot * dimensions_]; }
  /// The squared distance from a point to a node's box. Dimensions is 0 where it is not known when compiling.
  template <size_t Dimensions>
  double gap(size_t node, const double* x) const {
    const size_t count = Dimensions == 0 ? dimensions_ : Dimensions;
    const double* box = &boxes_[2 * count * node];
    double sum = 0;
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) {
      const double above = x[k] > box[k] ? x[k] : box[k];
      sum += square(x[k] - (above < box[count + k] ? above : box[count + k]));
    }
    return sum;
  }
  template <size_t Dimensions>
  double squared_distance(size_t slot, const double* x) const {
    const size_t count = Dimensions == 0 ? dimensions_ : Dimensions;
    double sum = 0;
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) sum += square(coordinates_[slot * count + k] - x[k]);
    return sum;
  }
  /// Calls `body` with the number of dimensions as a constant, or with 0 if there are many.
  template <class Body>
  auto with_dimensions(const Body& body) const {
    switch (dimensions_) {
      case 2: return body(std::integral_constant<size_t, 2>());
      case 3: return body(std::integral_constant<size_t, 3>());
      case 4: return body(std::integral_constant<size_t, 4>());
      default: return body(std::integral_constant<size_t, 0>());
    }
  }

  size_t dimensions_;
  std::vector<Node> nodes_;
  Vector boxes_;  ///< For each node, its lower corner and then its upper one.
  // For each slot. A node holds a run of slots, and a leaf's are sorted by rank.
  Vector coordinates_;
  std::vector<Index> index_;
  std::vector<Index> ranks_;
};

}  // namespace whittle
