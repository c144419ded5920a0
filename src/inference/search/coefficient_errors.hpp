#pragma once

#include "inference/latent/latent_marginal.hpp"
#include "inference/search/maximum_likelihood.hpp"

namespace whittle {

/// Collective. `sds` are those of the coefficients in the Gaussian problem at the estimate. This adds the variance of
/// the coefficients' estimates over the parameters' errors (Kass and Steffey, 1989), which matters with a family, whose
/// coefficients grow and shift with the sds. Under ML and the Laplace approximation it also allows for the curvature of
/// the determinant, so that they are those of the joint Hessian, as in TMB.
Vector sds_with_estimation(const Team& team, const LatentMarginal& marginal, const std::vector<Deviation>& deviations,
                           const Parameters& estimate, Vector sds);

}  // namespace whittle
