#pragma once

#include <cmath>

#include "numerics/matrix.hpp"

namespace whittle {

/// Quadrature against the standard normal density.
struct GaussHermite {
  explicit GaussHermite(size_t count);

  /// Of a function of a normal variable.
  template <class Function>
  double expectation(double mean, double variance, const Function& function) const {
    if (!(variance > 0)) return function(mean);
    const double sd = std::sqrt(variance);
    double sum = 0;
    for (size_t k = 0; k < nodes.size(); ++k) sum += weights[k] * function(mean + sd * nodes[k]);
    return sum;
  }

  Vector nodes;
  Vector weights;
};

template <size_t Count>
const GaussHermite& gauss_hermite() {
  static const GaussHermite rule(Count);
  return rule;
}

}  // namespace whittle
