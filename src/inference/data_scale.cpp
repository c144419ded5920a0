#include "inference/data_scale.hpp"
#include "geometry/sampled_extent.hpp"

#include <algorithm>
#include <cmath>

namespace whittle {

DataScale scale_of(const Box& domain, double duration, double sd, const CovarianceModel& model) {
  DataScale scale{longest_side(domain), sd, duration > 0 ? duration : 1};
  if (!model.has_lengths_per_input()) return scale;
  double log_mean = 0;
  for (size_t k = 0; k < domain.size(); ++k) {
    const double side = domain.upper[k] - domain.lower[k];
    log_mean += std::log(scale.sides.emplace_back(side > 0 ? side : scale.length)) / real(domain.size());
  }
  scale.length = std::exp(log_mean);
  return scale;
}

DataScale scale_of(const Sites& sites, double sd, const CovarianceModel& model) {
  const double duration = sites.time.empty() ? 0 : std::ranges::max(sites.time) - std::ranges::min(sites.time);
  return scale_of(core_box(sites.points), duration, sd, model);
}

}  // namespace whittle
