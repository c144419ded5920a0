#include "geometry/dissection.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace whittle {
namespace {

constexpr size_t nodes_left_uncut = 8;
constexpr size_t nodes_sampled = 255;
/// A cut is only tried across a direction in which the part is at least this share of its greatest width.
constexpr double least_width_share = 0.7;

/// Cuts are thinnest along the rows of a lattice. These are normal to those of the square and triangular ones.
constexpr double root_half = std::numbers::sqrt2 / 2;
constexpr double root_three_quarters = std::numbers::sqrt3 / 2;
constexpr std::array<Point, 6> normals = {{{0, 1},
                                           {1, 0},
                                           {root_half, root_half},
                                           {root_half, -root_half},
                                           {root_three_quarters, 0.5},
                                           {root_three_quarters, -0.5}}};

struct Node {
  Point place;
  Index number;
  float reach;  ///< To its farthest neighbour.
};

struct Cut {
  Point normal;
  double level = 0;

  double height(Point place) const { return dot(normal, place) - level; }
};

class Dissector {
 public:
  Dissector(const Pattern& pattern, std::span<const Point> places)
      : places_(places), first_(pattern.size() + 1), removed_(pattern.size()) {
    pattern.for_both_triangles([this](size_t /*entry*/, size_t node, size_t other) {
      if (other != node) ++first_[node];
    });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    neighbours_.resize(first_.back());
    pattern.for_both_triangles([this](size_t /*entry*/, size_t node, size_t other) {
      if (other != node) neighbours_[--first_[node]] = static_cast<Index>(other);
    });
  }

  std::vector<Index> order() {
    std::vector<Node> nodes;
    nodes.reserve(places_.size());
    for (Index number = 0; number < places_.size(); ++number) {
      double reach = 0;
      for (const Index other : neighbours(number)) reach = std::max(reach, length(places_[other] - places_[number]));
      nodes.push_back({places_[number], number, static_cast<float>(1.001 * reach)});
    }
    for (std::vector<std::span<Node>> pending = {nodes}; !pending.empty();) {
      const std::span<Node> part = pending.back();
      pending.pop_back();
      if (const std::optional<Cut> cut = part.size() > nodes_left_uncut ? best_cut(part) : std::nullopt) {
        for (const std::span<Node> half : split(part, *cut)) pending.push_back(half);
      }
    }
    std::vector<Index> numbers(nodes.size());
    std::transform(nodes.begin(), nodes.end(), numbers.begin(), [](const Node& node) { return node.number; });
    return numbers;
  }

 private:
  std::span<const Index> neighbours(Index node) const {
    return {neighbours_.data() + first_[node], first_[node + 1] - first_[node]};
  }

  std::optional<Cut> best_cut(std::span<const Node> part) {
    sample_.clear();
    const size_t count = std::min(part.size(), nodes_sampled);
    for (size_t k = 0; k < count; ++k) sample_.push_back(part[k * part.size() / count]);
    std::array<double, normals.size()> widths{};
    for (size_t d = 0; d < normals.size(); ++d) {
      const auto [low, high] =
          std::ranges::minmax_element(sample_, {}, [d](const Node& node) { return dot(normals[d], node.place); });
      widths[d] = dot(normals[d], high->place - low->place);
    }
    std::optional<Cut> best;
    double least_cost = infinity;
    for (size_t d = 0; d < normals.size(); ++d) {
      if (widths[d] < least_width_share * std::ranges::max(widths)) continue;
      const Cut cut = through_middle(normals[d]);
      const size_t below = remove_separator(part, cut);
      const size_t above = part.size() - below - separator_.size();
      for (const Index node : separator_) removed_[node] = 0;
      if (below == 0 || above == 0) continue;
      const double cost = real(separator_.size()) * (1 / real(below) + 1 / real(above));
      if (cost < least_cost) best = cut;
      least_cost = std::min(least_cost, cost);
    }
    return best;
  }

  /// Just past the sample's median, so that rounding cannot put a row of nodes on both sides.
  Cut through_middle(Point normal) {
    const auto middle = sample_.begin() + std::ssize(sample_) / 2;
    std::ranges::nth_element(sample_, middle, {}, [normal](const Node& node) { return dot(normal, node.place); });
    return {normal, dot(normal, middle->place) + 0.01 * middle->reach};
  }

  /// Removes one end of each link that crosses the cut, and returns how many nodes are left below it.
  /// That is the lower end, unless the upper is a hub: a node of a coarser field, which stands in for many fine ones.
  size_t remove_separator(std::span<const Node> part, const Cut& cut) {
    separator_.clear();
    near_.clear();
    size_t below = 0;
    for (const Node& node : part) {
      const double height = cut.height(node.place);
      below += height <= 0 ? 1 : 0;
      if (height <= 0 && height >= -node.reach) near_.push_back(node.number);
    }
    const auto is_above = [&](Index node) { return removed_[node] == 0 && cut.height(places_[node]) > 0; };
    const auto remove = [this](Index node) {
      removed_[node] = 1;
      separator_.push_back(node);
    };
    for (const Index node : near_) {
      for (const Index other : neighbours(node)) {
        if (neighbours(other).size() > 2 * neighbours(node).size() && is_above(other)) remove(other);
      }
    }
    const size_t hubs = separator_.size();
    for (const Index node : near_) {
      if (std::ranges::any_of(neighbours(node), is_above)) remove(node);
    }
    return below - (separator_.size() - hubs);
  }

  /// Leaves the part as its two halves, then the separator in order along the cut.
  std::array<std::span<Node>, 2> split(std::span<Node> part, const Cut& cut) {
    remove_separator(part, cut);
    const auto separator =
        std::partition(part.begin(), part.end(), [this](const Node& node) { return removed_[node.number] == 0; });
    std::ranges::sort(separator, part.end(), {}, [&cut](const Node& node) { return cross(cut.normal, node.place); });
    const auto above =
        std::partition(part.begin(), separator, [&cut](const Node& node) { return cut.height(node.place) <= 0; });
    return {std::span(part.begin(), above), std::span(above, separator)};
  }

  std::span<const Point> places_;
  std::vector<size_t> first_;
  std::vector<Index> neighbours_;
  std::vector<char> removed_;  ///< In a separator. Any other neighbour of a part's node is in that part.
  std::vector<Node> sample_;
  std::vector<Index> near_;
  std::vector<Index> separator_;
};

}  // namespace

std::vector<Index> nested_dissection(const Pattern& pattern, std::span<const Point> places) {
  return Dissector(pattern, places).order();
}

}  // namespace whittle
