#pragma once

#include "inference/prior.hpp"
#include "inference/search/maximum_likelihood.hpp"

namespace whittle {

/// P(the sd of one part of a surface > 1) = 0.05, which is a factor of e in a range, a ratio or an sd.
inline constexpr Tail default_variation{1};

/// What was learnt of one member of Varying.
struct VariationFit {
  /// The sd of its smooth part at each radius of the bumps, the widest first. 0 where the data need none.
  Vector sds;
  /// For its covariates in their own units: those of v1 and then of v2, for the anisotropy.
  Moments coefficients;
};

struct SurfaceFit {
  LikelihoodFit found;  ///< Its estimate and its draws have surfaces.
  std::array<VariationFit, varying_members.size()> members;
};

struct SurfaceSearch {
  const Varying& varying;
  Criterion criterion;
  const Prior* prior;  ///< Of the parameters, for Method::bayes. Covariates are then shrunk too.
  Seed seed;
  bool with_local_errors;  ///< Whether ParameterFit::local_draws will be used.
};

/// Collective. Goes on from a stationary fit. The sd of each part of each surface maximises its posterior, with
/// the coefficients integrated out. The draws differ in their surfaces alone, which are from the Gaussian
/// approximation, in pairs of opposite sign.
SurfaceFit fit_surfaces(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                        const LikelihoodFit& stationary, const SurfaceSearch& options);

/// Some parameters with surfaces from their prior, for a simulation. The sites need the surface inputs.
Parameters draw_surfaces(const Parameters& base, const Varying& varying, const Sites& sites, bool on_sphere,
                         Random& random);

}  // namespace whittle
