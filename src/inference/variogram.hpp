#pragma once

#include <optional>

#include "geometry/points.hpp"
#include "parallel/team.hpp"

namespace whittle {

enum class Estimator {
  classical,  ///< mean(d^2) / 2
  robust      ///< Cressie and Hawkins: mean(sqrt|d|)^4 / (0.457 + 0.494 / n) / 2
};

enum class PairSearch { automatic, scattered };

struct VariogramOptions {
  std::optional<double> cutoff;  ///< Default: a third of the diagonal of the bounding box.
  size_t bins = 15;
  Estimator estimator = Estimator::classical;
  Vector directions;  ///< Degrees counter-clockwise from +x. Empty: all directions at once.
  /// Degrees to each side of a direction. Default: so that evenly spaced directions just meet.
  std::optional<double> tolerance;
  PairSearch search = PairSearch::automatic;
};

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
double pair_term(Estimator estimator, double difference);
double semivariance(Estimator estimator, double total, double pairs);

/// Collective. Pairs are never stored. Points on a grid, with or without gaps, are taken lag by lag, which is faster.
Variogram empirical_variogram(const Team& team, const Points& points, std::span<const double> values,
                              const VariogramOptions& options);

}  // namespace whittle
