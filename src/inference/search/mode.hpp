#pragma once

#include "inference/marginal.hpp"
#include "inference/prior.hpp"
#include "inference/sampling/proposal.hpp"

namespace whittle {

/// A local maximum of the posterior density in theta, and the Gaussian approximation there.
struct Mode {
  Vector theta;
  double log_posterior;  ///< Unnormalised.
  bool converged;
  /// False on a bound or a ridge. The covariance is then only a guide for the sampler.
  bool peaked;
  Matrix covariance;

  Proposal gaussian() const { return Proposal({{1, Proposal::Tails::gaussian, theta, covariance}}); }
};

/// Collective. The modes that matter, highest first. Throws NumericalError if the posterior is nowhere defined.
/// The searches start from the modes of the stand-in, if there is one.
std::vector<Mode> find_modes(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                             const Prior& prior, const Marginal* stand_in);

}  // namespace whittle
