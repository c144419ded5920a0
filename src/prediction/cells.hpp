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
  double cdf(double value) const { return mass_below(whole_ ? std::floor(value) + 0.5 : value, true); }
  double below(double value) const { return mass_below(whole_ ? std::ceil(value) - 0.5 : value, false); }
  double quantile(double probability) const;
  double crps(double observed) const;

 private:
  double mass_below(double value, bool with_atom) const;

  std::vector<Cell> cells_;
  bool whole_;
};

}  // namespace whittle
