#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "field/parameters.hpp"
#include "numerics/matrix.hpp"
#include "numerics/warning.hpp"

namespace whittle {

/// Parameter values with weights that sum to 1. A point estimate is one draw.
struct WeightedDraws {
  std::vector<Parameters> draws;
  Vector weights;

  /// At most `count` draws that stand for these, by systematic resampling along the range.
  WeightedDraws thinned(size_t count) const;
};

/// What every method gives, and all that validation and prediction need.
struct Fit {
  Parameters estimate;
  double log_likelihood = not_a_number;
  std::map<Item, Interval> intervals;
  WeightedDraws posterior;
  /// Each coordinate is multiplied by this before the parameters apply. Empty: by 1.
  Vector axis_scale;
  Warnings warnings;

  static Fit at(const Parameters& estimate, double log_likelihood) {
    return {estimate, log_likelihood, {}, {{estimate}, {1}}, {}, {}};
  }
  /// An item's value, with a direction unwrapped around the estimate.
  double value(const Parameters& parameters, Item item) const;
  Vector values(Item item) const;
};

enum class Status { converged, at_bound, not_identified, not_converged };

constexpr std::string_view name_of(Status status) {
  constexpr std::array<std::string_view, 4> names = {"converged", "at a bound", "not identified", "not converged"};
  return names[static_cast<size_t>(status)];
}

/// What a search ends with.
struct SearchedFit {
  Fit fit;
  Status status = Status::converged;

  /// Adds the warning that goes with a finding. The status is the worst one found.
  void conclude(Status finding, std::string text);
};

}  // namespace whittle
