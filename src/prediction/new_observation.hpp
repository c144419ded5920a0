#pragma once

#include "prediction/response_scale.hpp"

namespace whittle {

/// What is known of one row's response, to score a prediction against.
struct Observed {
  double value = not_a_number;
  Interval limits = {};  ///< As in Data::censored.
  Interval window = {};  ///< The scoring_window() of all the rows.
  double uniform = 0.5;  ///< Places the PIT within the probability of a value, or of limits.
};

/// What is asked of the distribution of a new observation.
struct Questions {
  Observed observed = {};
  std::span<const double> levels = {};
  std::span<const double> thresholds = {};
  double presence = 1;  ///< In a hurdle, the chance that it is no 0.
};

struct Answers {
  RowScores scores;  ///< NaN if nothing was observed.
  Vector quantiles = {};
  Vector exceedances = {};
  bool is_unstable = false;           ///< Whether a far tail decides the mean among the scores.
  double zero_chance = not_a_number;  ///< With the scores, unless the response is in the predictor's own units.
};

/// `latent` includes the noise.
Answers answer(const ResponseScale& scale, const Mixture& latent, Exposure exposure, const Questions& questions);

/// Of a normal forecast, as normal_scores() but for any row.
RowScores normal_scores(double mean, double sd, const Observed& observed);

/// For Observed::uniform. It depends on the row alone.
double uniform_of_row(size_t row);

}  // namespace whittle
