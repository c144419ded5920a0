#pragma once

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"

namespace whittle {

/// How an approximate solver differs from the exact one at the estimate, on a patch of the data that both can afford.
struct ExactGap {
  size_t rows;
  double log_likelihood_loss = not_a_number;
  double map_excess = not_a_number;            ///< What it adds to the map's squared error, as a share of that.
  double map_sd_ratio = not_a_number;          ///< The root mean square of its sds over the exact ones.
  double coefficient_shift = not_a_number;     ///< Of the patch's mean, in exact sds.
  double coefficient_sd_ratio = not_a_number;  ///< Its sd of that mean over the exact one.
};

/// On this rank alone. Nothing unless the solver is a LocalApproximation and the exact one succeeds. All is NaN if the
/// approximation breaks down.
std::optional<ExactGap> measure_exact_gap(const Marginal& marginal, const CovarianceModel& model,
                                          const Parameters& estimate);

}  // namespace whittle
