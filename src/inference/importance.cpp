#include "inference/importance.hpp"

#include <algorithm>

#include "inference/psis.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t least_rounds = 2;
constexpr size_t most_rounds = 8;
/// Adaptation ends once a round is this efficient.
constexpr double good_efficiency = 0.4;
/// A final sample with a heavier tail than this joins the adaptation draws, and another is taken.
constexpr double good_pareto_k = 0.6;
constexpr size_t most_final_samples = 3;

void require_weight(std::span<const double> log_ratios) {
  if (std::none_of(log_ratios.begin(), log_ratios.end(), [](double x) { return std::isfinite(x); })) {
    fail<NumericalError>(
        "the likelihood could not be computed at any draw: check the priors' units, and allow some noise");
  }
}

/// All draws so far, weighted against the mixture of all proposals so far (Cornuet, Marin, Mira and Robert, 2012).
class Pool {
 public:
  void add(const Proposal& proposal, const ImportanceDraws& draws) {
    const size_t old = log_target_.size();
    const size_t size = draws.points.rows();
    append(points_, draws.points.values());
    append(log_target_, draws.log_target);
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
  Proposal refit(Random random) const {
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
    return Proposal::fit(points, weights, effective_size(weights) / std::sqrt(real(group_)), random);
  }

 private:
  Vector points_;
  Vector log_target_;
  Vector density_;
  std::vector<std::pair<Proposal, double>> proposals_;
  size_t group_ = 1;
};

}  // namespace

Vector ImportanceDraws::log_ratios() const {
  Vector ratios(size());
  for (size_t i = 0; i < size(); ++i)
    ratios[i] = std::isfinite(log_target[i]) ? log_target[i] - log_proposal[i] : -infinity;
  return ratios;
}

Weights weigh(const ImportanceDraws& draws, bool smooth) {
  const Vector ratios = draws.log_ratios();
  require_weight(ratios);
  Vector of_groups(ceil_divide(ratios.size(), draws.group));
  for (size_t g = 0; g < of_groups.size(); ++g) {
    const size_t first = g * draws.group;
    const size_t count = std::min(draws.group, ratios.size() - first);
    of_groups[g] = count == 1 ? ratios[first] : log_sum_exp(std::span(ratios).subspan(first, count));
  }
  Smoothed groups = pareto_smooth(of_groups);
  if (!smooth) groups.weights = normalised_weights(of_groups);
  Weights result{Vector(ratios.size()), groups.pareto_k, effective_size(groups.weights)};
  for (size_t i = 0; i < ratios.size(); ++i) {
    const size_t g = i / draws.group;
    if (std::isfinite(ratios[i])) result.weights[i] = groups.weights[g] * std::exp(ratios[i] - of_groups[g]);
  }
  return result;
}

ImportanceSampler::ImportanceSampler(const Team& team, const Problem& problem, const Prior& prior, const Seed& seed)
    : team_(team), problem_(problem), prior_(prior), seed_(seed) {}

ImportanceDraws ImportanceSampler::draw(const Proposal& proposal, DrawnIn space, size_t count, size_t group,
                                        std::uint32_t round) const {
  const size_t size = prior_.size();
  const size_t width = 2 * size + 3;  // The point, theta, and the log prior, proposal and likelihood.
  const size_t per_task = problem_.solver().draws_per_task() * group;
  const auto work = [&](size_t task) {
    const size_t first = task * per_task;
    const size_t mine = std::min(per_task, count - first);
    Vector rows(mine * width, not_a_number);
    Matrix points(size, group);
    std::vector<Parameters> supported;
    std::vector<size_t> row_of;
    supported.reserve(mine);
    for (size_t i = 0; i < mine; ++i) {
      if (i % group == 0) {
        Random random(seed_, Purpose::posterior, (first + i) / group, round);
        proposal.draw(random, prior_.correlation_size(), points);
      }
      const std::span<const double> point = points.column(i % group);
      const std::span<double> row(&rows[i * width], width);
      const std::span<double> theta = row.subspan(size, size);
      std::copy(point.begin(), point.end(), row.begin());
      std::copy(point.begin(), point.end(), theta.begin());
      row[2 * size] = space == DrawnIn::normal ? prior_.from_normal(point, theta) : prior_.log_density(theta);
      row[2 * size + 1] = proposal.log_density(point);
      // So far out that the parameters underflow, the prior has nothing left.
      if (!std::isfinite(row[2 * size]) || !(dot(theta, theta) < 1e4 * real(size))) {
        row[2 * size + 2] = -infinity;
        continue;
      }
      supported.push_back(prior_.parameters(theta));
      row_of.push_back(i);
    }
    const std::vector<Likelihood> likelihoods = problem_.likelihoods(supported, Criterion::reml);
    for (size_t k = 0; k < row_of.size(); ++k) rows[(row_of[k] + 1) * width - 1] = likelihoods[k].value();
    return rows;
  };

  ImportanceDraws draws{group, Matrix(size, count), Matrix(size, count), {}, {}, {}};
  const Stage stage{round < most_rounds && space == DrawnIn::normal ? "adapting" : "sampling",
                    ceil_divide(count, per_task), proposal.fingerprint()};
  team_.run(stage, work, [&](size_t /*task*/, std::span<const double> rows) {
    for (; !rows.empty(); rows = rows.subspan(width)) {
      std::copy_n(rows.begin(), size, draws.points.column(draws.size()).begin());
      std::copy_n(&rows[size], size, draws.theta.column(draws.size()).begin());
      const double target = rows[2 * size] + rows[2 * size + 2];
      draws.log_target.push_back(std::isfinite(target) ? target : -infinity);
      draws.log_proposal.push_back(rows[2 * size + 1]);
      draws.log_likelihood.push_back(rows[2 * size + 2]);
    }
  });
  return draws;
}

ImportanceDraws ImportanceSampler::adapt_and_draw(Proposal proposal, size_t count, size_t group) const {
  // Adaptation needs no independence, so it shares factorisations more widely.
  const size_t pilot_group = group == 1 ? 1 : 2 * group;
  const size_t pilot_count = std::clamp<size_t>(count / 5, 60 * prior_.size(), 400 * prior_.size());
  Pool pool;
  double last_efficiency = 0;
  for (std::uint32_t round = 0; round < most_rounds; ++round) {
    const ImportanceDraws pilot = draw(proposal, DrawnIn::normal, pilot_count, pilot_group, round);
    pool.add(proposal, pilot);
    proposal = pool.refit(Random(seed_, Purpose::proposal, 0, round));
    const double efficiency = effective_size(normalised_weights(pilot.log_ratios())) / real(pilot_count);
    const bool stalled = round > least_rounds && efficiency > 0.15 && efficiency < 1.1 * last_efficiency;
    if (round + 1 >= least_rounds && (efficiency >= good_efficiency || stalled)) break;
    last_efficiency = efficiency;
  }
  for (std::uint32_t round = most_rounds;; ++round) {
    ImportanceDraws draws = draw(proposal, DrawnIn::normal, count, group, round);
    if (round + 1 == most_rounds + most_final_samples || weigh(draws, true).pareto_k <= good_pareto_k) return draws;
    pool.add(proposal, draws);
    proposal = pool.refit(Random(seed_, Purpose::proposal, 0, round));
  }
}

}  // namespace whittle
