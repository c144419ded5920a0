#pragma once

#include "numerics/statistics.hpp"
#include "prediction/conditional.hpp"

namespace whittle {

/// How many joint draws summarise areas or cells over that many points. An sd is then known to 2% or 3%.
inline size_t joint_draw_count(size_t points) { return points > 20'000 ? 512 : 1024; }

/// Joint draws of the expected response that are spread evenly over a posterior, in batches of bounded memory.
class JointDraws {
 public:
  /// All must outlive it. A batch has at most `most_per_batch` draws.
  JointDraws(Backend& simulator, const Marginal& marginal, const WeightedDraws& posterior, const Targets& points,
             const Seed& seed, size_t most_per_batch);

  const ResponseScale& scale() const { return sampler_.scale(); }
  size_t batches() const { return batches_each_ * posterior_.draws.size(); }
  size_t per_batch() const { return per_batch_; }
  /// Of all the draws, batch after batch. They sum to 1.
  Vector weights() const;
  /// A row for each point and a column for each draw. Another `round` gives independent ones.
  Matrix batch(size_t index, std::uint32_t round = 0);

 private:
  ConditionalSampler sampler_;
  const WeightedDraws& posterior_;
  Seed seed_;
  size_t batches_each_;  ///< For each draw of the posterior.
  size_t per_batch_;
};

/// Weighted draws of one quantity. Both must outlive it.
class DrawnQuantity {
 public:
  DrawnQuantity(std::span<const double> draws, const Vector& weights)
      : draws_(draws), weights_(weights), distribution_(draws, weights) {}

  RunningMoments moments() const;
  double quantile(double level) const { return distribution_.quantile(level); }
  Interval interval() const { return {quantile(interval_tail), quantile(1 - interval_tail)}; }
  double exceedance(double threshold) const;
  /// The share of its true mean that comes from beyond the interval's upper end. The draws need not reach that far.
  double tail_share(double mean) const;

 private:
  std::span<const double> draws_;
  const Vector& weights_;
  WeightedDistribution distribution_;
};

}  // namespace whittle
