#pragma once

#include <vector>

#include "numerics/statistics.hpp"
#include "prediction/mixture.hpp"
#include "whittle/errors.hpp"

namespace whittle {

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

/// The one of those that averages `score`.
const MeanScore& mean_score(Score score);

}  // namespace whittle
