#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "numerics/matrix.hpp"
#include "whittle/scores.hpp"

namespace whittle {

/// A weighted mean and variance, built up one component at a time.
struct RunningMoments {
  double weight = 0;
  double mean = 0;
  double scatter = 0;

  void add(double part_weight, double part_mean, double part_variance) {
    const double offset = part_mean - mean;
    weight += part_weight;
    mean += offset * (part_weight / weight);
    scatter += part_weight * (part_variance + offset * (part_mean - mean));
  }
  double variance() const { return scatter / weight; }
};

/// In the order of Score.

inline constexpr std::array<std::string_view, 11> score_names = {
    "mean",           "sd",   "lower", "upper",          "pit",     "squared_error",
    "absolute_error", "crps", "dss",   "interval_score", "coverage"};

using RowScores = std::array<double, score_names.size()>;

/// What scores need of any predictive distribution, given the response.
struct Forecast {
  double mean;
  double sd;
  Interval interval;
  double pit;
  double crps;
};

RowScores scores_of(const Forecast& forecast, double observed);
/// NaN throughout.
RowScores unscored();
/// Of a normal forecast, whose sd may be 0. If that is NaN, so are the scores that need it.
RowScores normal_scores(double mean, double sd, double observed);

struct Normal {
  double weight;
  double mean;
  double sd;
};

double mixture_cdf(const std::vector<Normal>& parts, double x);
double mixture_crps(const std::vector<Normal>& parts, double observed);
double mixture_quantile(const std::vector<Normal>& parts, double probability);

/// A predictive distribution: normals mixed over parameter draws. Components of nearly equal mean and variance are
/// merged, keeping their moments, so memory stays small and the CRPS is not quadratic in the draws. That moves
/// scores by under one part in a thousand.
class Mixture {
 public:
  /// Ignores a component with no weight.
  void add(double weight, double mean, double variance);
  /// Their weights sum to 1.
  std::vector<Normal> parts() const;
  /// All NaN if nothing was added.
  RowScores score(double observed) const;

 private:
  struct Bin {
    std::pair<double, double> key;
    RunningMoments moments;
  };
  std::vector<Bin> bins_;
  std::pair<double, double> origin_;
};

}  // namespace whittle
