#include "inference/sampling/adaptation.hpp"

#include <algorithm>

#include "inference/sampling/psis.hpp"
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

struct Pilots {
  size_t count;
  size_t group;
};

/// Returns the last pilot if the plan keeps it, and then `proposal` is the one that it came from.
std::optional<ImportanceDraws> adapt(const ImportanceSampler& sampler, const SamplingPlan& plan, Pilots pilots,
                                     Proposal& proposal, Pool& pool) {
  const bool keeps = plan.shortfall != nullptr;
  double last = 0;
  for (std::uint32_t round = 0; round < most_adapting_rounds; ++round) {
    const ImportanceDraws pilot = sampler.draw(proposal, plan.space, pilots.count, pilots.group, round);
    const std::uint32_t step = keeps ? round + 1 : round;
    const double efficiency = efficiency_of(pilot);
    const bool has_stalled = step > least_rounds && efficiency > 0.15 && efficiency < 1.1 * last;
    // Where many draws are to come, a first proposal that is only fair gains more by a refit than the pilot costs.
    const bool is_demanding = keeps && round == 0 && plan.shortfall(pilot) > 3;
    const bool is_done = has_stalled || efficiency >= (is_demanding ? ample_efficiency : good_efficiency);
    if (keeps && (is_done || step == most_adapting_rounds)) return pilot;
    pool.add(proposal, pilot);
    proposal = pool.refit(sampler.random(step), plan.space);
    if (is_done && round + 1 >= least_rounds) break;
    last = efficiency;
  }
  return std::nullopt;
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

ImportanceDraws sample_adaptively(const ImportanceSampler& sampler, Proposal proposal, const SamplingPlan& plan) {
  if (Pool own; plan.stand_in != nullptr) adapt(*plan.stand_in, {}, {pilot_of_stand_in, 1}, proposal, own);
  const size_t least_pilot = least_pilot_per_parameter * sampler.dimensions();
  const size_t pilot_runs = in_whole_batches(real(least_pilot));
  const size_t first_count = plan.shortfall ? pilot_runs * plan.group : plan.samples;
  // Pilots that are not kept need no independence, so they share factorisations more widely.
  const Pilots pilots = plan.shortfall ? Pilots{first_count, plan.group}
                                       : Pilots{std::clamp(plan.samples / 5, least_pilot, 400 * sampler.dimensions()),
                                                plan.group == 1 ? 1 : 2 * plan.group};
  Pool pool;
  std::optional<ImportanceDraws> kept = adapt(sampler, plan, pilots, proposal, pool);
  std::uint32_t round = most_adapting_rounds;
  const auto more = [&](size_t count) { return sampler.draw(proposal, plan.space, count, plan.group, round++); };
  ImportanceDraws draws = kept ? std::move(*kept) : more(first_count);
  for (size_t attempt = 1;;) {
    size_t runs = kept ? groups_wanted(draws, plan.samples, plan.shortfall) : 0;
    // Among few draws Pareto k is too noisy to act on, except by drawing more.
    const bool judged = !kept || draws.groups() > 2 * pilot_runs;
    if (!judged && runs == 0 && weigh(draws, true).pareto_k > pareto_k_limit) runs = pilot_runs;
    if (judged && attempt < most_final_samples && !has_light_tail(draws)) {
      pool.add(proposal, draws);
      proposal = pool.refit(sampler.random(kept ? round : round - 1), plan.space);
      draws = more(first_count);
      ++attempt;
    } else if (runs > 0) {
      draws.append(more(runs * plan.group));
    } else {
      return draws;
    }
  }
}

}  // namespace whittle
