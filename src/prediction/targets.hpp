#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/sample.hpp"

namespace whittle {

class Marginal;
class SolverPlan;
struct Presence;

/// How the rows of one fit are scored, as a part of more rows.
struct ScoringFrame {
  Interval window = {};  ///< The scoring_window() of them all.
  /// Empty, or for a hurdle's amount each row's chance of presence. The scores are then of the whole.
  Vector presence = {};
  /// Empty, or each row's place among them all.
  std::vector<size_t> rows = {};
  std::vector<Interval> windows = {};  ///< For the rows of a joint model, that of each response in place of `window`.

  double presence_at(size_t row) const { return presence.empty() ? 1 : presence[row]; }
  size_t place_of(size_t row) const { return rows.empty() ? row : rows[row]; }
};

/// Complete sites that a fit predicts at, and what is asked there. In a joint model, all are of one response.
struct Targets {
  Sites sites;
  Matrix design;
  Vector observed;  ///< Empty, or the response to score against, NaN where it is unknown.
  std::vector<Exposure> exposures;
  bool has_trend = true;  ///< Otherwise what the sites and the design hold is wanted, on the scale of the predictor.
  // For quantiles and exceedances.
  Vector levels = {};
  Vector thresholds = {};
  Vector truth = {};                    ///< Empty, or the expected response to score against.
  std::vector<Interval> censored = {};  ///< Of `observed`.
  ScoringFrame frame = {};
  /// For a hurdle's amount. All that is predicted or drawn is then of the product of the two.
  std::shared_ptr<const Presence> presence = {};

  /// Targets first .. first + count - 1, with nothing to score against.
  Targets block(size_t first, size_t count) const;
  /// The same sites with neither the trend nor the random terms.
  Targets of_fields() const;
  /// For Stage::fingerprint, with that of some parameters. A default grid is not settled by the config alone.
  std::uint32_t fingerprint(Draws draws) const;
};

/// The fit of a hurdle's first part, and the same sites as it has them.
struct Presence {
  SolverPlan& solver;
  const Marginal& marginal;
  WeightedDraws posterior;
  Targets targets;
};

/// Targets that are the averages of cells: each is `each` consecutive points. With 1, they are plain points.
struct CellTargets {
  const Targets& points;
  size_t each = 1;

  size_t count() const { return points.sites.rows() / each; }
  /// Of each column of values at the points.
  Matrix averaged(Matrix values) const;
  Vector averaged(const Vector& values) const;
};

}  // namespace whittle
