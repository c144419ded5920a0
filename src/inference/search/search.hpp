#pragma once

#include <optional>

#include "inference/search/objective.hpp"

namespace whittle {

/// The search for the maxima of a likelihood, or with a prior for the modes of a posterior. All methods are collective.
///
/// A large problem starts from the maxima of a Pilot. A LocalApproximation goes on from those as a sketch, and follows
/// each maximum until its neighbours have settled. It is then left anchored, so that the likelihood is smooth.
class Search {
 public:
  /// All must outlive it.
  Search(Team team, const Marginal& marginal, const CovarianceModel& model, Criterion criterion,
         const Prior* prior = nullptr)
      : team_(std::move(team)), marginal_(marginal), model_(model), criterion_(criterion), prior_(prior) {}

  /// At most `count` points that are worth a full search.
  std::vector<Parameters> starts(size_t count) const;
  /// The distinct maxima, highest first. None if the target is undefined at every start.
  std::vector<Maximum> maxima(std::vector<Parameters> starts, std::optional<double> tolerance = {});
  /// Those of some maxima that are high enough to matter.
  std::vector<Parameters> contenders(const std::vector<Maximum>& maxima) const;
  /// That on which the last maxima were found.
  const LogTarget& target() const { return *target_; }

 private:
  LogTarget target_on(const Marginal& marginal) const {
    return {team_, marginal, model_, criterion_, scale_of(marginal_, model_), prior_};
  }
  bool is_small() const;
  double usual_tolerance() const;
  std::vector<Maximum> settle(std::vector<Parameters> starts, double tolerance, size_t most_rounds);
  std::vector<Parameters> starts_from_pilot(const std::vector<Parameters>& candidates, size_t count) const;
  std::vector<Parameters> starts_from_likelihood(size_t count) const;
  std::vector<Parameters> latent_starts(size_t count) const;

  Team team_;
  const Marginal& marginal_;
  const CovarianceModel& model_;
  Criterion criterion_;
  const Prior* prior_;
  std::optional<LogTarget> target_;
};

}  // namespace whittle
