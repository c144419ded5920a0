#pragma once

#include "field/elements.hpp"

namespace whittle {

// Dividing by a tiny noise variance would leave only rounding error. So a posterior precision keeps the noise above
// these shares of the sd of a node given its neighbours, which is itself far below anything that the mesh resolves.
inline constexpr double least_noise_for_sums = 1e-3;
inline constexpr double least_noise_for_variances = 1e-2;

/// The variance of the fields at an observed node given its neighbours, from the prior precision's diagonal.
template <class T, class Diagonal>
T node_variance(const Projection& observed, size_t fields, const Diagonal& diagonal) {
  T variance{};
  for (size_t corner = 0; corner < 3 * fields; corner += 3) {
    T sum{};
    double squared_weights = 0;
    for (size_t i = 0; i < observed.rows(); ++i) {
      sum += diagonal(observed.nodes_of(i)[corner]);
      const double* own = &observed.weights_of(i)[corner];
      squared_weights += square(own[0] + own[1] + own[2]);
    }
    variance += squared_weights / sum;
  }
  return variance;
}

}  // namespace whittle
