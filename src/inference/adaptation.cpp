#include "inference/adaptation.hpp"

#include <algorithm>

#include "inference/psis.hpp"
#include "numerics/simd.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t least_rounds = 2;
constexpr std::uint32_t most_adapting_rounds = ImportanceSampler::adapting_rounds;
/// Adaptation ends once a round is this efficient.
constexpr double good_efficiency = 0.4;
constexpr double ample_efficiency = 0.55;
/// A final sample with a heavier tail than this joins the adaptation draws, and another is taken.
constexpr double good_pareto_k = 0.6;
constexpr size_t most_final_samples = 3;
constexpr size_t least_pilot_per_parameter = 60;
constexpr size_t pilot_of_stand_in = 1000;

/// All draws so far, weighted against the mixture of all proposals so far (Cornuet, Marin, Mira and Robert, 2012).
class Pool {
 public:
  void add(const Proposal& proposal, const ImportanceDraws& draws) {
    const size_t old = log_target_.size();
    const size_t size = draws.points.rows();
    append(points_, draws.points.values());
    for (size_t i = 0; i < draws.size(); ++i) log_target_.push_back(draws.log_target(i));
    density_.resize(log_target_.size());
    proposals_.emplace_back(proposal, real(draws.size()));
    for (size_t i = 0; i < log_target_.size(); ++i) {
      for (size_t r = i < old ? proposals_.size() - 1 : 0; r < proposals_.size(); ++r) {
        density_[i] += proposals_[r].second * std::exp(proposals_[r].first.log_density({&points_[i * size], size}));
      }
    }
    group_ = std::max(group_, draws.group);
  }

  /// Where a few draws carry all the weight, the weights are flattened, so the fit moves towards them by steps.
  Proposal refit(Random random, DrawnIn space = DrawnIn::normal) const {
    const size_t count = log_target_.size();
    Matrix points(points_.size() / count, count);
    std::copy(points_.begin(), points_.end(), points.data());
    Vector log_weights(count);
    for (size_t i = 0; i < count; ++i)
      log_weights[i] = density_[i] > 0 ? log_target_[i] - std::log(density_[i]) : -infinity;
    require_weight(log_weights);
    const double wanted = std::min(12 * real(points.rows()), real(count) / 8);
    Vector weights = normalised_weights(log_weights);
    for (int step = 0; step < 80 && effective_size(weights) < wanted; ++step) {
      for (double& x : log_weights) x *= 0.8;
      weights = normalised_weights(log_weights);
    }
    const Proposal fitted = Proposal::fit(points, weights, effective_size(weights) / std::sqrt(real(group_)), random);
    return space == DrawnIn::normal ? fitted.defended() : fitted.hedged();
  }

 private:
  Vector points_;
  Vector log_target_;
  Vector density_;
  std::vector<std::pair<Proposal, double>> proposals_;
  size_t group_ = 1;
};

double efficiency_of(const ImportanceDraws& draws) {
  return effective_size(normalised_weights(draws.log_ratios())) / real(draws.size());
}

bool has_stalled(std::uint32_t round, double efficiency, double last_efficiency) {
  return round > least_rounds && efficiency > 0.15 && efficiency < 1.1 * last_efficiency;
}

Proposal adapt(const ImportanceSampler& sampler, Proposal proposal, size_t pilot_count, size_t group, Pool& pool) {
  // Adaptation needs no independence, so it shares factorisations more widely.
  const size_t pilot_group = group == 1 ? 1 : 2 * group;
  double last_efficiency = 0;
  for (std::uint32_t round = 0; round < most_adapting_rounds; ++round) {
    const ImportanceDraws pilot = sampler.draw(proposal, DrawnIn::normal, pilot_count, pilot_group, round);
    pool.add(proposal, pilot);
    proposal = pool.refit(sampler.random(round));
    const double efficiency = efficiency_of(pilot);
    if (round + 1 >= least_rounds && (efficiency >= good_efficiency || has_stalled(round, efficiency, last_efficiency)))
      break;
    last_efficiency = efficiency;
  }
  return proposal;
}

size_t in_whole_batches(double groups) { return widest_lanes * static_cast<size_t>(std::ceil(groups / widest_lanes)); }

bool has_light_tail(const ImportanceDraws& draws) { return weigh(draws, true).pareto_k <= good_pareto_k; }

/// How many further runs to draw: none if there are enough.
size_t groups_wanted(const ImportanceDraws& draws, size_t most_groups, const Shortfall& shortfall) {
  const double factor = draws.groups() < most_groups ? shortfall(draws) : 0;
  if (!(factor > 1)) return 0;
  // The factor is itself uncertain, so it is approached by steps.
  return std::min(most_groups - draws.groups(),
                  in_whole_batches(real(draws.groups()) * std::clamp(factor - 1, 0.03, 1.5)));
}

}  // namespace

ImportanceDraws adapt_and_draw(const ImportanceSampler& sampler, Proposal proposal, size_t count, size_t group) {
  const size_t size = sampler.dimensions();
  Pool pool;
  proposal = adapt(sampler, std::move(proposal), std::clamp(count / 5, least_pilot_per_parameter * size, 400 * size),
                   group, pool);
  for (std::uint32_t round = most_adapting_rounds;; ++round) {
    ImportanceDraws draws = sampler.draw(proposal, DrawnIn::normal, count, group, round);
    if (round + 1 == most_adapting_rounds + most_final_samples || has_light_tail(draws)) return draws;
    pool.add(proposal, draws);
    proposal = pool.refit(sampler.random(round));
  }
}

ImportanceDraws draw_as_needed(const ImportanceSampler& sampler, Proposal proposal, DrawnIn space, size_t group,
                               size_t most_groups, const Shortfall& shortfall) {
  const size_t pilot = in_whole_batches(real(least_pilot_per_parameter * sampler.dimensions()));
  std::uint32_t round = 0;
  const auto more = [&](size_t groups) { return sampler.draw(proposal, space, groups * group, group, round++); };
  Pool pool;
  ImportanceDraws draws = more(pilot);
  const auto start_again = [&] {
    pool.add(proposal, draws);
    proposal = pool.refit(sampler.random(round), space);
    draws = more(pilot);
  };
  for (double last = 0; round < most_adapting_rounds; start_again()) {
    const double efficiency = efficiency_of(draws);
    // Where many draws are to come, a first proposal that is only fair gains more by a refit than the pilot costs.
    const bool demanding = round == 1 && shortfall(draws) > 3;
    if (efficiency >= (demanding ? ample_efficiency : good_efficiency) || has_stalled(round, efficiency, last)) break;
    last = efficiency;
  }
  round = most_adapting_rounds;
  for (size_t sample = 1;;) {
    size_t groups = groups_wanted(draws, most_groups, shortfall);
    // Among few draws Pareto k is too noisy to act on, except by drawing more.
    const bool judged = draws.groups() > 2 * pilot;
    if (!judged && groups == 0 && weigh(draws, true).pareto_k > pareto_k_limit) groups = pilot;
    if (judged && sample < most_final_samples && !has_light_tail(draws)) {
      start_again();
      ++sample;
    } else if (groups > 0) {
      draws.append(more(groups));
    } else {
      return draws;
    }
  }
}

Proposal adapt_on_stand_in(const ImportanceSampler& stand_in, Proposal proposal) {
  Pool pool;
  return adapt(stand_in, std::move(proposal), pilot_of_stand_in, 1, pool);
}

}  // namespace whittle
