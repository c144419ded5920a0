#pragma once

#include <functional>
#include <vector>

#include "numerics/differences.hpp"

namespace whittle {

struct Objective {
  BatchFunction values;
  /// Optional: gradients, each with an approximate Hessian. Without it, finite differences of `values` serve.
  std::function<std::vector<Slope>(const std::vector<Vector>&)> slopes = nullptr;
  /// Optional: cheap stand-ins for the rise of `values` from a centre to points near it, with the right gradient.
  /// Finite differences then take these.
  std::function<Vector(const Vector& centre, const std::vector<Vector>& near)> rises = nullptr;
};

struct MinimiseOptions {
  double tolerance = 1e-7;  ///< Stop when Newton's step promises less than this.
  double difference_step = 1e-3;
  size_t max_iterations = 150;
};

struct Minimum {
  Vector x;
  double value = infinity;
  bool converged = false;
};

/// Box-constrained quasi-Newton searches, for coordinates of order 1. All starts advance together, so each call
/// of the objective carries a batch: library optimisers ask for one point at a time, which leaves lanes and ranks idle.
/// Returns the distinct minima, best first; none if the objective is undefined at every start.
std::vector<Minimum> minimise(const Objective& objective, const std::vector<Vector>& starts, const Box& box,
                              const MinimiseOptions& options = {});

/// Up to `count` of the candidates, lowest value first, no two of them closer than `spacing`.
std::vector<Vector> best_starts(const std::vector<Vector>& candidates, std::span<const double> values, size_t count,
                                double spacing);

/// BFGS, from the gradients before and after a move. Returns false, and changes nothing, where the curvature along the
/// move is not positive.
bool update_hessian(Matrix& hessian, const Vector& move, const Vector& before, const Vector& after);

}  // namespace whittle
