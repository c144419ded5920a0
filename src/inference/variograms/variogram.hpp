#pragma once

#include <optional>

#include "geometry/points.hpp"
#include "parallel/team.hpp"
#include "whittle/options.hpp"

namespace whittle {

/// `scattered` takes no advantage of a grid.
enum class PairSearch { automatic, scattered };

/// Bins are (a, b], of equal width. Matrices have a row for each direction; empty bins hold 0 pairs and NaN.
struct Variogram {
  Vector directions;
  double tolerance = 90;
  double cutoff = 0;
  Matrix pairs;
  Matrix distance;  ///< The mean of a bin's pairs.
  Matrix gamma;
};

/// What a pair whose values differ by `difference` adds to its bin, and the semivariance from a bin's total.
double pair_term(VariogramEstimator estimator, double difference);
double semivariance(VariogramEstimator estimator, double total, double pairs);

/// Collective. Pairs are never stored. Points on a grid, with or without gaps, are taken lag by lag, which is faster.
Variogram empirical_variogram(const Team& team, const Points& points, std::span<const double> values,
                              const VariogramOptions& options, PairSearch search = PairSearch::automatic);

/// The stated cutoff, or else a third of the extent that the points occupy.
double cutoff_for(const VariogramOptions& options, const Points& points);

}  // namespace whittle
