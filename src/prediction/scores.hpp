#pragma once

#include <vector>

#include "numerics/statistics.hpp"
#include "numerics/warning.hpp"
#include "prediction/mixture.hpp"

namespace whittle {

/// The scores of many rows. A row that could not be scored is NaN, and is left out of means.
class ScoreTable {
 public:
  explicit ScoreTable(size_t rows = 0) : values_(rows, score_names.size(), not_a_number) {}

  size_t rows() const { return values_.rows(); }
  void set(size_t row, std::span<const double> scores) {
    for (size_t k = 0; k < values_.columns(); ++k) values_(row, k) = scores[k];
  }
  std::span<const double> column(Score score) const { return values_.column(static_cast<size_t>(score)); }
  /// Row after row.
  Vector packed() const;

 private:
  Matrix values_;
};

/// A score averaged over rows.
struct MeanScore {
  std::string_view name;
  Score of_row;
  bool is_loss = true;  ///< Lower is better.

  Estimate of(const ScoreTable& table) const;
  /// a less b over the rows that both have, with the standard error of that paired difference, taking rows as
  /// independent.
  Estimate difference(const ScoreTable& a, const ScoreTable& b) const;
};

inline constexpr std::array<MeanScore, 6> mean_scores = {{{"rmse", Score::squared_error},
                                                          {"mae", Score::absolute_error},
                                                          {"crps", Score::crps},
                                                          {"dss", Score::dss},
                                                          {"interval_score", Score::interval_score},
                                                          {"coverage", Score::coverage, false}}};

}  // namespace whittle
