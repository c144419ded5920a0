#include "prediction/joint_draws.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr size_t most_values_per_batch = 8'000'000;

}  // namespace

JointDraws::JointDraws(Backend& simulator, const Marginal& marginal, const WeightedDraws& posterior,
                       const Targets& points, const Seed& seed, size_t most_per_batch)
    : sampler_(simulator, marginal, posterior, points), posterior_(posterior), seed_(seed) {
  const size_t each = ceil_divide(joint_draw_count(points.sites.rows()), posterior.draws.size());
  const size_t affordable = most_values_per_batch / (points.sites.rows() + marginal.sample().rows());
  batches_each_ = ceil_divide(each, std::clamp<size_t>(affordable, 4, most_per_batch));
  per_batch_ = ceil_divide(each, batches_each_);
}

Vector JointDraws::weights() const {
  Vector all;
  for (const double weight : posterior_.weights)
    all.insert(all.end(), batches_each_ * per_batch_, weight / real(batches_each_ * per_batch_));
  return all;
}

Matrix JointDraws::batch(size_t index, std::uint32_t round) {
  std::vector<Random> streams;
  for (size_t s = 0; s < per_batch_; ++s) streams.emplace_back(seed_, Purpose::areas, index * per_batch_ + s, round);
  const size_t draw = index / batches_each_;
  // Steps of the golden ratio spread the batches evenly over the posterior of a hurdle's presence.
  const double level = std::fmod(0.5 + real(index) * (std::numbers::phi - 1), 1);
  return sampler_.draw(draw, index % batches_each_ * per_batch_, level, streams).expected;
}

RunningMoments DrawnQuantity::moments() const {
  RunningMoments running;
  for (size_t d = 0; d < draws_.size(); ++d) running.add(weights_[d], draws_[d], 0);
  return running;
}

double DrawnQuantity::exceedance(double threshold) const {
  double sum = 0;
  for (size_t d = 0; d < draws_.size(); ++d) sum += draws_[d] > threshold ? weights_[d] : 0;
  return std::min(sum, 1.0);
}

double DrawnQuantity::tail_share(double mean) const {
  const double edge = quantile(1 - interval_tail);
  double body = 0;
  for (size_t d = 0; d < draws_.size(); ++d) body += draws_[d] <= edge ? weights_[d] * draws_[d] : 0;
  return std::isfinite(mean) ? 1 - body / mean : 1;
}

}  // namespace whittle
