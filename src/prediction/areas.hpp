#pragma once

#include "prediction/kriging.hpp"

namespace whittle {

/// The targets of an area, or those of it at one time.
struct AreaPart {
  AreaMean summary;  ///< With its name, time, places and size.
  std::vector<size_t> targets;
  Vector shares;  ///< Of its size, for each of those.

  double average(std::span<const double> values) const;
};

/// Each area over all its times, then each at each of its times. The targets are the sites `rows`, ascending, and
/// `times` is empty or has one for each of those.
std::vector<AreaPart> area_parts(const PredictionOptions& options, const std::vector<size_t>& rows,
                                 const Vector& times);

/// Collective. The expected response over each part, from joint draws that are reduced as they are made.
/// `means` are those of the targets, and make each part's own mean exact. `simulator` draws the unconditional fields.
std::vector<AreaMean> summarise_areas(const Team& team, Backend& simulator, const Problem& problem,
                                      const WeightedDraws& posterior, const Targets& targets, const Vector& means,
                                      const std::vector<AreaPart>& parts, const Seed& seed);

}  // namespace whittle
