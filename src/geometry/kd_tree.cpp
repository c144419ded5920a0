#include "geometry/kd_tree.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "numerics/simd.hpp"

namespace whittle {
namespace {

constexpr size_t leaf_size = 32;

// A candidate is one number: the leading bits of its squared distance, and then its rank.
using Key = std::int64_t;
constexpr Key rank_bits = 0xFFFFFFFF;
/// Rounded, so that distances on a grid tie even where they fall just short of a power of 2.
Key key_of(double squared_distance) { return (std::bit_cast<Key>(squared_distance) + rank_bits / 2) & ~rank_bits; }

/// Moves the least `count` keys to the front, ascending.
void keep_least(std::span<Key> keys, size_t count) {
  constexpr size_t few = 160;
  if (keys.size() > few) {
    std::nth_element(keys.begin(), keys.begin() + static_cast<std::ptrdiff_t>(count) - 1, keys.end());
    std::ranges::sort(keys.first(count));
    return;
  }
  // Counting the smaller keys has no branches to mispredict.
  std::array<Key, few> all;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled next.
  const size_t padded = ceil_divide(keys.size(), widest_lanes) * widest_lanes;
  std::fill(std::ranges::copy(keys, all.begin()).out, all.begin() + padded, std::numeric_limits<Key>::max());
  vectorised_natively([&] {
    for (size_t first = 0; first < padded; first += widest_lanes) {
      std::array<Key, widest_lanes> smaller{};
      for (size_t j = 0; j < keys.size(); ++j) {
#pragma omp simd
        for (size_t l = 0; l < widest_lanes; ++l) smaller[l] += all[j] < all[first + l] ? 1 : 0;
      }
      for (size_t l = 0; l < std::min(widest_lanes, keys.size() - first); ++l) keys[smaller[l]] = all[first + l];
    }
  });
}

}  // namespace

KdTree::KdTree(const Points& points)
    : dimensions_(points.columns()), coordinates_(points.values().size()), index_(points.rows()), ranks_(size()) {
  for (size_t k = 0; k < dimensions_; ++k) {
    for (size_t i = 0; i < size(); ++i) coordinates_[i * dimensions_ + k] = points(i, k);
  }
  std::iota(index_.begin(), index_.end(), 0);
  split(0, static_cast<Index>(size()));
}

// NOLINTNEXTLINE(misc-no-recursion): each side has half the points, or half the extent.
void KdTree::split(Index first, Index last) {
  const size_t node = nodes_.size();
  nodes_.push_back({first, last});
  const size_t count = dimensions_;
  size_t axis = 0;
  boxes_.resize(2 * count * (node + 1));
  double* box = &boxes_[2 * count * node];
  for (size_t k = 0; k < count; ++k) {
    double low = infinity;
    double high = -infinity;
    const double* x = &coordinates_[k];
#pragma omp simd reduction(min : low) reduction(max : high)
    for (size_t slot = first; slot < last; ++slot) {
      low = x[slot * count] < low ? x[slot * count] : low;
      high = x[slot * count] > high ? x[slot * count] : high;
    }
    box[k] = low;
    box[count + k] = high;
    if (high - low > (1 + 1e-9) * (box[count + axis] - box[axis])) axis = k;
  }
  if (last - first <= leaf_size) return;
  // Cutting the box in the middle keeps clusters whole. The cut is a little off, so that no line of a grid lies on it.
  const double cut = std::lerp(box[axis], box[count + axis], 0.5 - 1e-7);
  Index middle = first;
  for (Index slot = first; slot < last; ++slot) {
    const bool left = point(slot)[axis] < cut;
    for (size_t k = 0; k < count; ++k) std::swap(coordinates_[slot * count + k], coordinates_[middle * count + k]);
    std::swap(index_[slot], index_[middle]);
    middle += left ? 1 : 0;
  }
  if (middle == first || middle == last) middle = first + (last - first) / 2;
  split(first, middle);
  nodes_[node].right = static_cast<Index>(nodes_.size());
  split(middle, last);
}

void KdTree::rank(std::span<const Index> order) {
  std::vector<Index> rank_of(size());
  for (size_t k = 0; k < order.size(); ++k) rank_of[order[k]] = static_cast<Index>(k);
  std::vector<Key> keys;
  Vector before;
  for (size_t node = nodes_.size(); node-- > 0;) {
    Node& own = nodes_[node];
    if (own.right != 0) {
      own.least_rank = std::min(nodes_[node + 1].least_rank, nodes_[own.right].least_rank);
      continue;
    }
    keys.clear();
    for (Index slot = own.first; slot < own.last; ++slot)
      keys.push_back(Key{rank_of[index_[slot]]} * Key{leaf_size} + (slot - own.first));
    keep_least(keys, keys.size());
    before.assign(point(own.first), point(own.first) + keys.size() * dimensions_);
    for (size_t k = 0; k < keys.size(); ++k) {
      ranks_[own.first + k] = static_cast<Index>(keys[k] / leaf_size);
      std::copy_n(&before[keys[k] % leaf_size * dimensions_], dimensions_,
                  &coordinates_[(own.first + k) * dimensions_]);
    }
    own.least_rank = ranks_[own.first];
  }
  for (size_t slot = 0; slot < size(); ++slot) index_[slot] = order[ranks_[slot]];
}

/// Gathers the candidates below a bound, and lowers that whenever they have grown to twice the number wanted.
template <size_t Dimensions>
class KdTree::Search {
 public:
  Search(const KdTree& tree, const Query& query, std::vector<Key>& keys)
      : tree_(tree), query_(query), count_(std::min(query.count, query.before)), keys_(keys) {
    keys_.resize(std::max(keys_.size(), 2 * count_ + leaf_size + 1));
  }

  std::span<const Key> run() {
    double reach = query_.count < query_.before && query_.reach > 0 ? query_.reach : infinity;
    for (int attempt = 0; held_ < count_; ++attempt) {
      if (attempt > 0) reach *= attempt < 3 ? 1.5 * real(attempt) : infinity;
      bound_ = key_of(reach) | rank_bits;
      held_ = 0;
      query_.weights.empty() ? visit<false>() : visit<true>();
      if (std::isinf(reach)) break;
    }
    if (held_ > 0) keep_least({keys_.data(), held_}, std::min(held_, count_));
    return {keys_.data(), std::min(held_, count_)};
  }

 private:
  /// No point of the node has a lower key.
  template <bool Weighted>
  Key least_key(size_t node) const {
    const Index rank = tree_.nodes_[node].least_rank;
    const double gap = tree_.gap<Dimensions>(node, query_.point.data());
    const Key key = key_of(Weighted ? gap * query_.weights[rank] : gap) | rank;
    return rank < query_.before ? key : std::numeric_limits<Key>::max();
  }

  template <bool Weighted>
  void visit() {
    thread_local std::vector<std::pair<Key, Index>> pending;
    pending.assign(1, {0, 0});
    while (!pending.empty()) {
      auto [key, node] = pending.back();
      pending.pop_back();
      while (key < bound_ && tree_.nodes_[node].right != 0) {
        const Index right = tree_.nodes_[node].right;
        const Key left_key = least_key<Weighted>(node + 1);
        const Key right_key = least_key<Weighted>(right);
        const bool left_first = left_key < right_key;
        if (std::max(left_key, right_key) < bound_)
          pending.emplace_back(std::max(left_key, right_key), left_first ? right : node + 1);
        key = std::min(left_key, right_key);
        node = left_first ? node + 1 : right;
      }
      if (key < bound_) scan<Weighted>(tree_.nodes_[node]);
    }
  }

  template <bool Weighted>
  void scan(const Node& leaf) {
    Key* keys = keys_.data();
    const Index* ranks = tree_.ranks_.data();
    const Key bound = bound_;
    const size_t before = query_.before;
    size_t held = held_;
    for (size_t slot = leaf.first; slot < leaf.last && ranks[slot] < before; ++slot) {
      const double distance = tree_.squared_distance<Dimensions>(slot, query_.point.data());
      const Key key = key_of(Weighted ? distance * query_.weights[ranks[slot]] : distance) | ranks[slot];
      keys[held] = key;
      held += key < bound ? 1 : 0;
    }
    held_ = held;
    if (held_ <= 2 * count_) return;
    keep_least({keys, held_}, count_);
    held_ = count_;
    bound_ = keys[count_ - 1];
  }

  const KdTree& tree_;
  const Query& query_;
  size_t count_;
  std::vector<Key>& keys_;
  size_t held_ = 0;
  Key bound_ = 0;
};

double KdTree::nearest(const Query& query, std::vector<Index>& found) const {
  thread_local std::vector<Key> room;
  const std::span<const Key> keys =
      with_dimensions([&](auto dimensions) { return Search<decltype(dimensions)::value>(*this, query, room).run(); });
  found.resize(keys.size());
  for (size_t k = 0; k < keys.size(); ++k) found[k] = static_cast<Index>(keys[k] & rank_bits);
  return keys.empty() ? 0 : std::bit_cast<double>(keys.back() & ~rank_bits);
}

}  // namespace whittle
