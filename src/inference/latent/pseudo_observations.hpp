#pragma once

#include "field/parameters.hpp"
#include "inference/sample.hpp"

namespace whittle {

/// The rows of a family as Gaussian observations, with known errors, of the linear predictor less its offset.
struct PseudoObservations {
  Vector values;
  Vector weights;        ///< One over the variance of each. It is infinite where Sample::is_exact.
  Vector weight_slopes;  ///< By the predictor at which they were expanded. Zeros if they are not an expansion.
  double log_ratio = 0;  ///< What the family's likelihood, less its constants, has beyond the Gaussian one.

  Vector sds() const;
};

/// A step towards the predictor's posterior moves it by no more than this at any row, which stops overshooting.
inline constexpr double longest_latent_step = 1.5;

/// Each row's log density to second order around a predictor, which includes the offsets.
PseudoObservations expand(const Sample& sample, const Vector& predictor, const Parameters& at);

/// The parameters of one row's family.
inline Values family_values(const Parameters& at, const Sample& sample, size_t row) {
  return at.of_family(response_at(sample.sites, row));
}

}  // namespace whittle
