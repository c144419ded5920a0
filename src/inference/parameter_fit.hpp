#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "field/covariance_model.hpp"
#include "numerics/matrix.hpp"
#include "numerics/named.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// Parameter values with weights that sum to 1. A point estimate is one draw.
struct WeightedDraws {
  std::vector<Parameters> draws;
  Vector weights;

  /// At most `count` draws that stand for these, by systematic resampling along the range.
  WeightedDraws thinned(size_t count) const;
};

/// Where the search for a power starts.
inline constexpr double first_power = 0.5;

struct PowerFit {
  double estimate = first_power;
  Interval interval = {};
};

/// What every method gives, and all that validation and prediction need.
struct ParameterFit {
  Parameters estimate;
  double log_likelihood = not_a_number;
  std::map<Item, Interval> intervals;
  WeightedDraws posterior;
  /// What the solver was anchored to, if it is a LocalApproximation.
  std::optional<Parameters> anchor;
  Warnings warnings;
  std::optional<PowerFit> power = {};  ///< Of a Box-Cox transform.
  /// If it varies: draws with all that is uncertain about the local parameters. Those of `posterior` are tamer.
  std::vector<Parameters> local_draws = {};

  static ParameterFit at(const Parameters& estimate, double log_likelihood) {
    return {estimate, log_likelihood, {}, {{estimate}, {1}}, {}, {}};
  }
  /// An item's value, with a direction unwrapped around the estimate.
  double value(const Parameters& parameters, Item item) const;
  Vector values(Item item) const;
};

// What results give of an item. A fixed one is exactly as it was stated, which its v1 and v2 would not give back.
double reported_value(const CovarianceModel& model, const Parameters& parameters, Item item);
Interval reported_interval(const CovarianceModel& model, const ParameterFit& fit, Item item);
Vector reported_draws(const CovarianceModel& model, const ParameterFit& fit, Item item);

enum class Status { converged, at_bound, not_identified, not_converged };

template <>
struct EnumNames<Status> {
  static constexpr NameList<4> names = {"converged", "at a bound", "not identified", "not converged"};
};

/// What a search ends with.
struct SearchedFit {
  ParameterFit fit;
  Status status = Status::converged;

  /// Adds the warning that goes with a finding. The status is the worst one found.
  void conclude(Status finding, std::string text);
};

}  // namespace whittle
