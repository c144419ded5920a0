#pragma once

#include "inference/search/objective.hpp"

namespace whittle {

/// The likelihood maximised over everything else, along one parameter.
struct Profile {
  Item item;
  Vector value;  ///< Ascending.
  Vector log_likelihood;
  /// Where it lies within 1.92 of the maximum. An end that the data do not bound is the parameter's own limit.
  Interval interval;
};

struct Profiles {
  std::vector<Profile> curves;
  /// The highest point met, which shows it if the estimate was only a local maximum.
  Parameters best;
  double best_log_likelihood = -infinity;
};

struct ProfileRequest {
  Item item;
  double standard_error;  ///< Sets the first step. May be NaN.
};

/// Collective. Each side of each profile is a task.
Profiles profile_likelihood(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                            Criterion criterion, const Maximum& maximum, std::span<const ProfileRequest> requests);

}  // namespace whittle
