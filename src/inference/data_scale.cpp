#include "inference/data_scale.hpp"
#include "geometry/points.hpp"
#include "geometry/sites.hpp"

#include <algorithm>
#include <cmath>
#include "field/row_terms.hpp"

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

DataScale scale_of(const Sample& sample, const Box& core, const Regression& regression, const CovarianceModel& model) {
  const ParameterLayout& layout = model.layout();
  DataScale scale =
      scale_of(core, duration_of(sample.sites), layout.is_joint() ? 1 : regression.unit_of(sample, 0), model);
  scale.is_scalable =
      !sample.is_latent() && std::ranges::none_of(sample.sites.known_sd, [](double sd) { return sd > 0; });
  for (size_t r = 0; r < layout.response_count(); ++r) {
    if (layout.is_joint()) scale.response_sds.push_back(regression.unit_of(sample, r));
    size_t slot = layout.observation(r).first;
    for (const Guess& guess : sample.guesses(r)) scale.guesses[++slot] = guess;
    // Beyond that, a zero or a one only gives the sign of the field, and the restricted likelihood grows without end.
    if (sample.form(r).family->is_bounded() && sample.approximation == Approximation::corrected) scale.largest_sd = 20;
  }
  for (size_t f = 0; f < sample.sites.terms.weights.columns(); ++f)
    scale.weights.push_back(typical_weight(sample.sites, f));
  return scale;
}

}  // namespace whittle
