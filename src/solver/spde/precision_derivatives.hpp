#pragma once

#include "solver/spde/precision_route.hpp"

namespace whittle {

/// Derivatives by the trace formula on the selected inverses of K and of the posterior precision. They cost about three
/// likelihoods, however many directions there are. One part inverts the posterior precision, and the other does the
/// rest.
class PrecisionDerivatives {
 public:
  static constexpr size_t parts = 2;

  explicit PrecisionDerivatives(PrecisionRoute<double>& route) : route_(route) {}

  /// Leaves the factors ready for of_part().
  const Sums& sums(const Parameters& at);
  Derivatives of_part(const Parameters& at, Draws directions, size_t part);
  /// Call it when something else uses the factors up.
  void forget() { at_.reset(); }

 private:
  PrecisionRoute<double>& route_;
  // What the route was last conditioned on. Other solvers share its operator, whose count shows whether one has used
  // it.
  std::optional<Parameters> at_;
  Sums sums_;
  size_t factorisations_ = 0;
  size_t next_part_ = 0;  ///< Inverting uses a factor up, so parts before this need new ones.
};

}  // namespace whittle
