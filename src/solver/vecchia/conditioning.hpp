#pragma once

#include <optional>
#include <vector>

#include "geometry/kd_tree.hpp"
#include "solver/vecchia/greedy_choice.hpp"
#include "solver/vecchia/lag_tensors.hpp"

namespace whittle {

/// Some subjects, each with the sites that it is conditioned on. They have their own copy of the sites that they
/// involve, which is small enough to stay in the cache.
struct ConditioningSets {
  size_t count() const { return neighbours.size(); }
  std::span<const Index> members_of(size_t set) const { return {&members[set * width], width}; }

  Sites sites;
  /// Which of all sites each of `sites` is. Subjects that are targets of prediction come after these.
  std::vector<size_t> origins;
  size_t width = 0;
  /// For each set, `width` rows of `sites`: first as many copies of the subject as there are spare slots, then its
  /// neighbours, then the subject.
  std::vector<Index> members;
  std::vector<Index> neighbours;  ///< How many each set has.
};

/// How the responses of a joint model take turns where they are mostly measured at the same places.
enum class ResponseOrder {
  densest_first,  ///< One whole response after another, which is the most accurate.
  by_place,       ///< All at one place together. Only then does an incomplete factor keep to the pattern.
};

/// A max-min order of some sites, and the search for neighbours in it. Each response of a joint model lies in a layer
/// of its own, far from the others along one more axis. So each is ordered by its own spacing, and is searched alone.
class Conditioning {
 public:
  /// The sites must outlive it. Neighbours are the nearest sites, or else those that `choice` picks among near ones.
  Conditioning(const Sites& sites, LagTensors tensors, std::optional<GreedyChoice> choice = {},
               ResponseOrder responses = ResponseOrder::densest_first);

  const LagTensors& tensors() const { return tensors_; }
  /// The sites, by rank.
  const std::vector<Index>& order() const { return order_; }

  /// Each site is the subject of a set in one part. Those of a part lie close together.
  size_t parts() const { return ceil_divide(order_.size(), sites_per_part_); }
  /// Each subject with earlier sites.
  ConditioningSets part(size_t index, size_t neighbours) const;
  /// Each target with some of the sites. Early ones are favoured, which stand for larger areas: between clusters, the
  /// nearest sites would all lie in one.
  ConditioningSets around(const Sites& targets, size_t neighbours) const;

 private:
  class Chooser;
  struct Layer {
    size_t sites = 0;
    size_t first_rank = ~size_t{0};
  };
  size_t densest() const;
  /// The rank, below `before`, of that response's site which is nearest to another site.
  Index nearest_of(size_t response, size_t site, size_t before) const;
  /// By rank, the first rank of any response at the same place.
  std::vector<size_t> first_ranks_at_places() const;
  void order_responses(ResponseOrder wanted);
  const Matrix& tensor(size_t tree) const { return tree == 0 ? tensors_.joint() : tensors_.rivals()[tree - 1]; }
  Points points_for(size_t tree, const Sites& sites) const;
  /// Numbers the members, which are ranks until then, from 0, and copies their sites.
  void localise(ConditioningSets& sets) const;

  const Sites& sites_;
  LagTensors tensors_;
  std::optional<GreedyChoice> choice_;
  std::vector<KdTree> trees_;       ///< That of the joint tensor, then one for each rival.
  std::optional<KdTree> by_place_;  ///< Without layers, for ResponseOrder::by_place.
  std::vector<Layer> layers_;       ///< For each response.
  Matrix layered_points_;           ///< Of the first tree, a column for each site. Empty for one response.
  Vector layer_gaps_;               ///< For each tree. Empty for one response.
  std::vector<Index> order_;
  std::vector<float> crowding_;  ///< By rank: 1 over the distance to all earlier sites.
  std::vector<Index> sequence_;  ///< Ranks, part after part.
  size_t sites_per_part_;
  mutable std::vector<Index> local_;  ///< By rank: work space for localise().
};

/// Makes the order and the neighbours of `sites` anew for some parameters, unless those that there are suit them.
/// Returns whether it did. `noise` gives what is added to each site's variance.
bool anchor_to(const Parameters& at, const Sites& sites, const std::function<Vector()>& noise,
               std::optional<Conditioning>& conditioning, ResponseOrder responses = ResponseOrder::densest_first);

/// The noise of the mean of `counts` rows, at the first of the sites.
Vector noise_of_means(const Parameters& at, const Sites& sites, const Vector& counts);

/// Each target of a prediction gets a noise as large as its variance, and loses it again: at an exact observation it
/// has none left, and the factorisation would break down.
Vector padding_of_targets(const Parameters& at, const Sites& targets);

}  // namespace whittle
