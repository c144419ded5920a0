#pragma once

#include <utility>

#include "numerics/matrix.hpp"

namespace whittle {

struct IteratedSolution {
  Vector x;
  bool converged;
};

/// Solves A x = right for a positive definite A. `times` applies A to a vector, and `precondition` something near its
/// inverse. It stops once the squared residual, in the preconditioner's norm, is `tolerance` times the first.
template <class Times, class Precondition>
IteratedSolution conjugate_gradients(Vector right, const Times& times, const Precondition& precondition,
                                     double tolerance, size_t most_iterations) {
  Vector x(right.size());
  Vector direction = precondition(right);
  double energy = dot(right, direction);
  const double enough = tolerance * energy;
  for (size_t iteration = 0; iteration < most_iterations && energy > enough; ++iteration) {
    const Vector image = times(direction);
    const double length = energy / dot(direction, image);
    for (size_t i = 0; i < x.size(); ++i) {
      x[i] += length * direction[i];
      right[i] -= length * image[i];
    }
    const Vector next = precondition(right);
    const double before = std::exchange(energy, dot(right, next));
    for (size_t i = 0; i < x.size(); ++i) direction[i] = next[i] + energy / before * direction[i];
  }
  return {std::move(x), energy <= enough};
}

}  // namespace whittle
