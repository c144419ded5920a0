#pragma once

#include <vector>

#include "prediction/mixture.hpp"

namespace whittle {

/// A distribution as adjacent cells, within each of which it is uniform. A cell of no width is an atom.
class Cells {
 public:
  struct Cell {
    double lower;
    double upper;
    double mass;
  };

  /// The cells may come in any order, and their masses in any unit. If `whole`, a wide cell stands for the whole
  /// numbers in it.
  Cells(std::vector<Cell> cells, bool whole);

  /// The probability of at most that value, and that of a lower one.
  double cdf(double value) const;
  double below(double value) const;
  double quantile(double probability) const;
  double crps(double observed) const;
  RunningMoments moments() const;

  /// With every value divided by `divisor`.
  Cells divided(double divisor) const;
  /// This with the probability `presence`, and otherwise 0.
  Cells with_zeros(double presence) const;
  /// With what lies beyond each end of the window moved to that end.
  Cells held_within(Interval window) const;

 private:
  double mass_below(double value, bool with_atom) const;

  std::vector<Cell> cells_;
  bool whole_;
  double divisor_ = 1;  ///< Turns values into the whole numbers that they stand for.
};

}  // namespace whittle
