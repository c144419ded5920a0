#pragma once

#include "imaging/image_model.hpp"

namespace whittle {

struct Photograph {
  Image observed;
  Blur blur = {};
  Image truth = {};  ///< Read only under WeightRule::truth.
};

struct LabelledRegions {
  RegionMap map;
  std::vector<std::string> labels = {""};
};

/// The prior of one band in one region, in the terms that results use. What a method does not have is NaN.
struct PriorEstimate {
  Parameters parameters;
  double weight = not_a_number;
};

struct RegionEstimate {
  std::vector<PriorEstimate> rounds;  ///< The last is the estimate.
  double mean = 0;
  double log_likelihood = not_a_number;
  size_t solver_iterations = 0;
};

struct Restoration {
  Image mean;
  Image sd;
  std::vector<std::vector<RegionEstimate>> estimates;  ///< By region, then band.
  Warnings warnings;
};

/// Throws InputError if a band or a region has too few observed pixels, or only equal ones.
void check_restorable(const Image& observed, const LabelledRegions& regions);

/// Collective. Calls check_restorable().
Restoration restore(const Team& team, const Photograph& photograph, const LabelledRegions& regions,
                    const ImageModel& model, const Seed& seed);

}  // namespace whittle
