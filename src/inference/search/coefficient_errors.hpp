#pragma once

#include "inference/search/maximum_likelihood.hpp"

namespace whittle {

/// Collective. Widens the sds of the coefficients, which take the parameters as known, by the variance of the
/// coefficients' estimates over the parameters' errors (Kass and Steffey, 1989). That matters with a family, whose
/// coefficients grow and shift with the sds.
Vector sds_with_estimation(const Team& team, const Marginal& marginal, const std::vector<Deviation>& deviations,
                           const Parameters& estimate, Vector sds);

}  // namespace whittle
