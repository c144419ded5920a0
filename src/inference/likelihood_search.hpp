#pragma once

#include <optional>
#include "inference/surface.hpp"

namespace whittle {

/// The search for the maxima of a likelihood. All methods are collective.
///
/// A large problem starts from the maxima of a pilot. A LocalApproximation goes on from those as a sketch, and follows
/// each maximum until its neighbours have settled. It is then left anchored, so that the likelihood is smooth.
class MaximumSearch {
 public:
  MaximumSearch(Team team, const Problem& problem, const CovarianceModel& model, Criterion criterion)
      : team_(std::move(team)), problem_(problem), model_(model), criterion_(criterion) {}

  /// At most `count` points that are worth a full search.
  std::vector<Parameters> starts(size_t count) const;

  /// The distinct maxima, highest first. None if the likelihood is undefined at every start.
  std::vector<Maximum> maxima(std::vector<Parameters> starts);
  /// The surface on which those were found.
  const LikelihoodSurface& surface() const { return *surface_; }

 private:
  LikelihoodSurface fresh_surface() const { return {team_, problem_, model_, criterion_, scale_of(problem_, model_)}; }
  std::vector<Maximum> settle(std::vector<Parameters> starts, double tolerance, size_t most_rounds);
  std::vector<Parameters> starts_from_pilot(const std::vector<Parameters>& candidates, size_t count) const;

  std::vector<Parameters> latent_starts(size_t count) const;

  Team team_;
  const Problem& problem_;
  const CovarianceModel& model_;
  Criterion criterion_;
  std::optional<LikelihoodSurface> surface_;
};

}  // namespace whittle
