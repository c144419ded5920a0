#pragma once

#include "imaging/prior_fit.hpp"

namespace whittle {

/// One inverse problem, as the steps of a method leave it.
struct BandFit {
  Band band;
  Raster truth;
  std::string name;                       ///< Such as "band 2"; for messages.
  std::vector<std::string> region_names;  ///< Such as "band 2, region 255".

  RegionPriors priors = {};
  std::vector<RegionPriors> history = {};  ///< Of each round. A variogram that only starts a search has NaN noise.
  Vector log_likelihoods = {};             ///< Of each region.
  Raster estimate = {};
  size_t solver_iterations = 0;
  Warnings warnings = {};
};

/// Collective. Estimates the priors of all bands, and finds their MAP estimates. The bands advance in step, so that
/// their regions, trial weights and solutions are tasks of the same stages.
void fit_bands(const Team& team, std::vector<BandFit>& fits, const ImageModel& model, const Seed& seed);

}  // namespace whittle
