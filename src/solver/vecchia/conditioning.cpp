#include "solver/vecchia/conditioning.hpp"

#include <algorithm>
#include <numeric>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"

namespace whittle {
namespace {

constexpr Index unnumbered = ~Index{0};
/// The first sites have few neighbours. They share parts, whose lanes then skip the spare slots together.
constexpr size_t leading_sites = 64;
/// For a choice, all trees together find about this many distinct sites.
constexpr size_t candidates_per_neighbour = 3;
/// In diameters of the sites.
constexpr double gap_between_layers = 100;

}  // namespace

/// Chooses the neighbours of one subject after another.
class Conditioning::Chooser {
 public:
  Chooser(const Conditioning& all, Sites subjects)
      : all_(all), subjects_(std::move(subjects)), reaches_(all.trees_.size() + 1, all.layers_.size(), infinity) {
    for (size_t t = 0; t < all.trees_.size(); ++t) points_.push_back(all.points_for(t, subjects_).transposed());
  }

  /// Ranks below `before`. `unit` is the square of the subject's spacing.
  const std::vector<Index>& earlier(size_t subject, size_t count, size_t before, double unit) {
    all_.by_place_ ? gather_by_place(subject, count, before, unit) : gather(subject, count, before, unit);
    return narrowed(subject, count);
  }

  /// Ranks, of which a quarter are the nearest by distance over the root of each site's spacing.
  const std::vector<Index>& around(size_t subject, size_t count) {
    gather(subject, count - count / 4, all_.order_.size(), 1);
    const size_t wanted = std::max(chosen_.size() + count / 4, count);
    KdTree::Query query{point_in(0, subject, home_of(subject)), count, all_.order_.size(), reaches_.values().back(),
                        all_.crowding_};
    reaches_.values().back() = margin * all_.trees_[0].nearest(query, found_);
    for (size_t k = 0; k < found_.size() && chosen_.size() < wanted; ++k) add(found_[k]);
    return narrowed(subject, count);
  }

 private:
  /// A search is quickest if it is told to look a little farther than it has to.
  static constexpr double margin = 1.35;

  /// The subject's own response, or if no site has that, the one that most have.
  size_t home_of(size_t subject) const {
    const size_t own = response_at(subjects_, subject);
    return own < all_.layers_.size() && all_.layers_[own].sites > 0 ? own : all_.densest();
  }

  /// The subject, moved to the layer of some response.
  std::span<const double> point_in(size_t tree, size_t subject, size_t response) {
    const std::span<double> point = points_[tree].column(subject);
    if (!all_.layer_gaps_.empty()) point.back() = real(response) * all_.layer_gaps_[tree];
    return point;
  }

  /// In units of its own spacing, one subject's neighbours reach about as far as those of the last.
  const std::vector<Index>& search(size_t tree, size_t subject, size_t response, size_t count, size_t before,
                                   double unit) {
    const KdTree::Query query{point_in(tree, subject, response), count, before, reaches_(tree, response) * unit};
    reaches_(tree, response) = margin * all_.trees_[tree].nearest(query, found_) / unit;
    return found_;
  }

  /// The nearest `count`, or where there is a choice, candidates from every tree.
  void gather(size_t subject, size_t count, size_t before, double unit) {
    const size_t trees = all_.trees_.size();
    if (all_.choice_) count = candidates_per_neighbour * count / std::min<size_t>(trees, 2);
    const size_t for_own = std::min(count - count / 2, all_.layers_[home_of(subject)].sites);
    chosen_.clear();
    for (size_t t = 0; t < trees; ++t) {
      const size_t most = chosen_.size() + count;
      search(t, subject, home_of(subject), count, before, unit);
      own_.swap(found_);
      if (all_.layers_.size() > 1) gather_other_responses(t, subject, count - for_own, before, unit);
      if (chosen_.empty()) chosen_.swap(own_);  // Which leaves none to add.
      for (size_t k = 0; k < own_.size() && chosen_.size() < most; ++k) add(own_[k]);
    }
  }

  /// A few of its own response, and then the nearest of any. No dense one crowds out another, since its earlier sites
  /// are no closer together.
  void gather_by_place(size_t subject, size_t count, size_t before, double unit) {
    chosen_ = search(0, subject, home_of(subject), ceil_divide(count, 8), before, unit);
    const std::span<const double> place = points_[0].column(subject).first(points_[0].rows() - 1);
    double& reach = reaches_.values().back();
    reach = margin * all_.by_place_->nearest({place, count, before, reach * unit}, found_) / unit;
    for (size_t k = 0; k < found_.size() && chosen_.size() < count; ++k) add(found_[k]);
  }

  /// They have equal shares of `count`, so that a dense one crowds out none. Some of a share are the nearest to the
  /// subject. The rest are the nearest to its own neighbours: another response tells of the subject by how it differs
  /// between the subject's place and theirs.
  void gather_other_responses(size_t tree, size_t subject, size_t count, size_t before, double unit) {
    const size_t layers = all_.layers_.size();
    others_.clear();
    for (size_t k = layers - 1; k > 0; --k) {
      const size_t other = (home_of(subject) + k) % layers;
      if (all_.layers_[other].first_rank < before) others_.push_back(other);
    }
    for (size_t k = 0; k < std::min(others_.size(), count); ++k) {
      const size_t other = others_[k];
      const size_t share = std::min(ceil_divide(count - k, others_.size()), all_.layers_[other].sites);
      const size_t most = chosen_.size() + share;
      const size_t closest = tree == 0 ? std::max<size_t>(2 * share / 5, 1) : share;
      search(tree, subject, other, share, before, unit);
      for (size_t j = 0; j < std::min(closest, found_.size()); ++j) add(found_[j]);
      for (size_t j = 0; tree == 0 && j < std::min(2 * share, own_.size()) && chosen_.size() < most; ++j)
        add(all_.nearest_of(other, all_.order_[own_[j]], before));
      for (size_t j = closest; j < found_.size() && chosen_.size() < most; ++j) add(found_[j]);
    }
  }

  const std::vector<Index>& narrowed(size_t subject, size_t count) {
    if (chosen_.size() <= count) return chosen_;
    std::vector<size_t> candidates;
    for (const Index rank : chosen_) candidates.push_back(all_.order_[rank]);
    found_.clear();
    for (const size_t k : all_.choice_->best(candidates, subjects_, subject, count)) found_.push_back(chosen_[k]);
    return found_;
  }

  void add(Index rank) {
    Index copies = 0;
    const Index* known = chosen_.data();
#pragma omp simd reduction(+ : copies)
    for (size_t k = 0; k < chosen_.size(); ++k) copies += known[k] == rank ? 1 : 0;
    if (copies == 0) chosen_.push_back(rank);
  }

  const Conditioning& all_;
  Sites subjects_;
  std::vector<Matrix> points_;  ///< For each tree, a column for each subject.
  Matrix reaches_;              ///< For each tree and response, and last for the search by weight or by place.
  std::vector<Index> chosen_;
  std::vector<Index> found_;
  std::vector<Index> own_;      ///< The nearest of the subject's own response.
  std::vector<size_t> others_;  ///< The other responses that have earlier sites.
};

Conditioning::Conditioning(const Sites& sites, LagTensors tensors, std::optional<GreedyChoice> choice,
                           ResponseOrder responses)
    : sites_(sites),
      tensors_(std::move(tensors)),
      choice_(std::move(choice)),
      sites_per_part_(std::clamp<size_t>(sites.rows() / 256 * 8, 256, 2048)),
      local_(sites.rows(), unnumbered) {
  for (size_t i = 0; i < sites.rows(); ++i) {
    layers_.resize(std::max(layers_.size(), response_at(sites, i) + 1));
    ++layers_[response_at(sites, i)].sites;
  }
  for (size_t t = 0; t <= tensors_.rivals().size(); ++t) {
    if (layers_.size() > 1)
      layer_gaps_.push_back(gap_between_layers * diagonal(bounding_box(mapped_by(tensor(t), sites))));
    trees_.emplace_back(points_for(t, sites));
  }
  KdTree::Ordering ordering = trees_[0].max_min_order();
  order_ = std::move(ordering.points);
  crowding_ = std::move(ordering.spacing);
  for (float& value : crowding_) value = 1 / value;
  if (layers_.size() > 1) order_responses(responses);
  for (KdTree& tree : trees_) tree.rank(order_);
  if (layers_.size() > 1 && responses == ResponseOrder::by_place && !choice_)
    by_place_.emplace(mapped_by(tensor(0), sites)).rank(order_);
  sequence_.resize(std::min(leading_sites, order_.size()));
  std::iota(sequence_.begin(), sequence_.end(), 0);
  std::ranges::copy_if(trees_[0].ranks(), std::back_inserter(sequence_),
                       [](Index rank) { return rank >= leading_sites; });
}

size_t Conditioning::densest() const { return std::ranges::max_element(layers_, {}, &Layer::sites) - layers_.begin(); }

Index Conditioning::nearest_of(size_t response, size_t site, size_t before) const {
  thread_local Vector point;
  thread_local std::vector<Index> found;
  point.assign(layered_points_.column(site).begin(), layered_points_.column(site).end());
  point.back() = real(response) * layer_gaps_[0];
  trees_[0].nearest({point, 1, before}, found);
  return found[0];
}

std::vector<size_t> Conditioning::first_ranks_at_places() const {
  const auto place = [this](size_t rank) {
    return layered_points_.column(order_[rank]).first(layered_points_.rows() - 1);
  };
  std::vector<size_t> ranks(order_.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  std::ranges::stable_sort(ranks, std::ranges::lexicographical_compare, place);
  std::vector<size_t> first(ranks.size());
  for (size_t k = 0; k < ranks.size(); ++k)
    first[ranks[k]] =
        k > 0 && std::ranges::equal(place(ranks[k]), place(ranks[k - 1])) ? first[ranks[k - 1]] : ranks[k];
  return first;
}

void Conditioning::order_responses(ResponseOrder wanted) {
  layered_points_ = points_for(0, sites_).transposed();
  // The spacing of each layer's first site is the gap between layers, which says nothing about the map.
  const auto leaders = std::min<size_t>(std::ranges::count_if(layers_, &Layer::sites), order_.size() - 1);
  std::fill_n(crowding_.begin(), leaders, crowding_[leaders]);

  const std::vector<size_t> leader = first_ranks_at_places();
  std::vector<bool> has_densest(order_.size());
  for (size_t rank = 0, dense = densest(); rank < order_.size(); ++rank) {
    if (response_at(sites_, order_[rank]) == dense) has_densest[leader[rank]] = true;
  }
  const size_t beside_densest = std::ranges::count_if(leader, [&](size_t rank) { return has_densest[rank]; });
  std::vector<size_t> ranks(order_.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  if (wanted == ResponseOrder::by_place) {
    std::ranges::stable_sort(ranks, {}, [&leader](size_t rank) { return leader[rank]; });
    crowding_ = select(crowding_, leader);
  } else if (2 * beside_densest > order_.size() + layers_[densest()].sites) {
    std::ranges::stable_sort(ranks, std::greater(), [this](size_t rank) {
      const size_t response = response_at(sites_, order_[rank]);
      return std::pair(layers_[response].sites, layers_.size() - response);
    });
  }
  order_ = select(order_, ranks);
  crowding_ = select(crowding_, ranks);
  for (size_t rank = order_.size(); rank-- > 0;) layers_[response_at(sites_, order_[rank])].first_rank = rank;
}

Points Conditioning::points_for(size_t tree, const Sites& sites) const {
  Points points = mapped_by(tensor(tree), sites);
  if (layer_gaps_.empty()) return points;
  Matrix heights(sites.rows(), 1);
  for (size_t i = 0; i < sites.rows(); ++i) heights(i, 0) = real(response_at(sites, i)) * layer_gaps_[tree];
  return side_by_side(points, heights);
}

ConditioningSets Conditioning::part(size_t index, size_t neighbours) const {
  const size_t first = index * sites_per_part_;
  std::vector<Index> ranks(&sequence_[first], &sequence_[first] + std::min(sites_per_part_, order_.size() - first));
  // Sites of like rank have like numbers of neighbours, at like distances.
  std::ranges::sort(ranks);
  std::vector<size_t> subjects;
  for (const Index rank : ranks) subjects.push_back(order_[rank]);
  Chooser chooser(*this, sites_.subset(subjects));
  ConditioningSets sets{{}, {}, std::min<size_t>(neighbours, ranks.back()) + 1, {}, {}};
  sets.members.reserve(ranks.size() * sets.width);
  for (size_t k = 0; k < ranks.size(); ++k) {
    const std::vector<Index>& chosen = chooser.earlier(k, neighbours, ranks[k], 1 / square(crowding_[ranks[k]]));
    sets.neighbours.push_back(static_cast<Index>(chosen.size()));
    sets.members.insert(sets.members.end(), sets.width - 1 - chosen.size(), ranks[k]);
    append(sets.members, chosen);
    sets.members.push_back(ranks[k]);
  }
  localise(sets);
  return sets;
}

ConditioningSets Conditioning::around(const Sites& targets, size_t neighbours) const {
  const size_t count = std::min(neighbours, order_.size());
  Chooser chooser(*this, targets);
  ConditioningSets sets{{}, {}, count + 1, {}, std::vector(targets.rows(), static_cast<Index>(count))};
  for (size_t t = 0; t < targets.rows(); ++t) {
    const std::vector<Index>& chosen = chooser.around(t, count);
    append(sets.members, chosen);
    sets.members.push_back(chosen[0]);
  }
  localise(sets);
  for (size_t t = 0; t < targets.rows(); ++t)
    sets.members[t * sets.width + count] = static_cast<Index>(sets.origins.size() + t);
  Vector known_sd = std::move(sets.sites.known_sd);
  sets.sites = stack(sets.sites, targets);
  if (!known_sd.empty()) known_sd.resize(sets.sites.rows());
  sets.sites.known_sd = std::move(known_sd);
  return sets;
}

void Conditioning::localise(ConditioningSets& sets) const {
  for (Index& member : sets.members) {
    if (local_[member] == unnumbered) {
      local_[member] = static_cast<Index>(sets.origins.size());
      sets.origins.push_back(member);
    }
    member = local_[member];
  }
  for (size_t& origin : sets.origins) {
    local_[origin] = unnumbered;
    origin = order_[origin];
  }
  sets.origins.shrink_to_fit();
  sets.sites = sites_.subset(sets.origins);
}

bool anchor_to(const Parameters& at, const Sites& sites, const std::function<Vector()>& noise,
               std::optional<Conditioning>& conditioning, ResponseOrder responses) {
  LagTensors tensors(at, {0, at.field_count()}, sites);
  if (conditioning && conditioning->tensors().resembles(tensors)) return false;
  std::optional<GreedyChoice> choice;
  if (distance_misleads(at, tensors)) choice.emplace(at, sites, noise());
  conditioning.emplace(sites, std::move(tensors), std::move(choice), responses);
  return true;
}

Vector noise_of_means(const Parameters& at, const Sites& sites, const Vector& counts) {
  Vector noise = noise_variances(at, sites);
  noise.resize(counts.size());
  for (size_t i = 0; i < noise.size(); ++i) noise[i] /= counts[i];
  return noise;
}

Vector padding_of_targets(const Parameters& at, const Sites& targets) {
  Vector variances = field_variances(at, targets);
  std::ranges::replace(variances, 0.0, 1.0);
  return variances;
}

}  // namespace whittle
