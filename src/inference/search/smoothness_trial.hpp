#pragma once

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"
#include "parallel/team.hpp"

namespace whittle {

/// The best of some other values for a smoothness that is fixed.
struct SmoothnessTrial {
  Item item;
  double value;
  double gain;  ///< In restricted log likelihood, with the other parameters estimated anew.
  size_t rows;  ///< That it was tried on.
};

/// Collective. Tries 1/2 and 3/2 for each of `items` in turn, on patches of the rows and with few neighbours.
/// Each conditional density is then right under the true smoothness, so the comparison is fair. Nothing if there are
/// too few rows to tell, or a family has too many levels for it to be cheap.
std::optional<SmoothnessTrial> try_smoothness(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                                              const Parameters& estimate, const std::vector<Item>& items);

}  // namespace whittle
