#pragma once

#include "prediction/joint_draws.hpp"

namespace whittle {

/// The targets of an area, or those of it at one time.
struct AreaPart {
  AreaMean summary;  ///< With its name, time, places and size.
  std::vector<size_t> targets;
  Vector shares;  ///< Of its size, for each of those. NaN if that is 0.

  double average(std::span<const double> values) const;
};

/// Whether there are times, and few enough of them to be steps at which totals are wanted.
bool has_few_times(const Vector& times);

/// Each area over all its times, then each at each of its times. The targets are the sites `rows`, ascending, and
/// `times` is empty or has one for each of those.
std::vector<AreaPart> area_parts(const PredictionOptions& options, const std::vector<size_t>& rows,
                                 const Vector& times);

/// The places that areas are made of.
struct AreaPlaces {
  CellTargets targets;
  const Points& centres;
  const Vector& means;  ///< Of the expected response. They make each part's own mean exact.
  bool on_sphere;
};

/// Collective. The expected response over each part, from joint draws that are reduced as they are made.
/// `simulator` draws the unconditional fields.
std::vector<AreaMean> summarise_areas(const Team& team, Backend& simulator, const Marginal& marginal,
                                      const WeightedDraws& posterior, const AreaPlaces& places,
                                      const std::vector<AreaPart>& parts, const Seed& seed);

}  // namespace whittle
