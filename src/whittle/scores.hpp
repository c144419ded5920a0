#pragma once

#include "whittle/matrix.hpp"

namespace whittle {

/// What is recorded of a row whose response was predicted without it. The predictive distribution includes the noise.
/// With censored rows, all but `pit` and `coverage` are of the response held within the limits that all rows share.
enum class Score {
  mean,   ///< Of the predictive distribution.
  sd,     ///< Of the predictive distribution.
  lower,  ///< Its 2.5% quantile.
  upper,  ///< Its 97.5% quantile.
  pit,    ///< Its probability of a value below the response. Uniform if the predictions are calibrated: for that, it
          ///< includes a random share of the probability of the response itself.
  squared_error,   ///< Of the mean.
  absolute_error,  ///< Of the mean.
  crps,            ///< The continuous ranked probability score, in the units of the response. Lower is better.
  dss,             ///< The Dawid-Sebastiani score: the squared standardised error plus the log variance.
  interval_score,  ///< The length of the 95% interval, plus 40 times the distance by which it misses.
  coverage         ///< 1 if the 95% interval holds the response, and otherwise 0.
};

/// The scores of many rows. A row that could not be scored is NaN throughout.
class ScoreTable {
 public:
  /// With no row scored.
  explicit ScoreTable(std::size_t rows = 0);

  std::size_t rows() const { return values_.rows(); }
  /// One value for each row.
  std::span<const double> column(Score score) const { return values_.column(static_cast<std::size_t>(score)); }
  /// The mean over the rows that were scored, with a standard error that takes them as independent.
  Estimate average(Score score) const;

  /// `scores` are in the order of Score.
  void set(std::size_t row, std::span<const double> scores);
  /// All scores, row after row.
  Vector packed() const;

 private:
  Matrix values_;
};

}  // namespace whittle
