#include "inference/latent/pseudo_observations.hpp"

#include <algorithm>

namespace whittle {

Vector PseudoObservations::sds() const {
  Vector result = weights;
  for (double& x : result) x = 1 / std::sqrt(x);
  return result;
}

PseudoObservations expand(const Sample& sample, const Vector& predictor, const Parameters& at) {
  constexpr double least_weight = 1e-12;
  // The sums hold slope^2 / weight, which cancels later. A larger one would leave too few digits for differences.
  constexpr double largest_square = 1e5;
  const size_t count = predictor.size();
  PseudoObservations rows{Vector(count), Vector(count), Vector(count)};
  for (size_t i = 0; i < count; ++i) {
    if (sample.family_at(i).is_additive()) continue;
    const LogKernel kernel =
        kernel_of(sample.family_at(i), sample.outcome(i), predictor[i], family_values(at, sample, i));
    const double weight = rows.weights[i] =
        std::max({kernel.weight, least_weight, std::min(square(kernel.slope), 1.0) / largest_square});
    rows.values[i] = predictor[i] - sample.exposures[i].offset + kernel.slope / weight;
    rows.weight_slopes[i] = kernel.weight < 0 ? 0 : kernel.weight_slope;
    rows.log_ratio += kernel.value + (log_two_pi - std::log(weight) + square(kernel.slope) / weight) / 2;
  }
  return rows;
}

}  // namespace whittle
