#pragma once

#include "analyses/simulation_plan.hpp"

namespace whittle {

/// The sum of a model's fields and random terms at the places, without noise.
class FieldSampler {
 public:
  virtual ~FieldSampler() = default;
  /// A column for each stream.
  virtual Matrix draw(std::span<Random> streams) = 0;
  /// It depends on the problem alone, never on the number of ranks.
  virtual size_t draws_per_task() const = 0;
  virtual Vector covariance(Point with) = 0;
  /// Why its draws may not have the model's covariance.
  virtual Warnings warnings() const = 0;
};

/// Makes meshes, factors or spectra. The plan and the places must outlive it.
std::unique_ptr<FieldSampler> make_sampler(const SimulationPlan& plan, const SimulationPlaces& places,
                                           const Seed& seed);

}  // namespace whittle
