#include "solver/spde/spde_cost.hpp"

#include <algorithm>

#include "numerics/simd.hpp"
#include "solver/spde/spde.hpp"

namespace whittle {
namespace {

/// Nested dissection on a planar mesh: n log n entries and n^1.5 operations.
struct Factor {
  Factor(double nodes, double rings)
      : entries(2.7 * std::pow(rings, 1.5) * nodes * std::log2(nodes / 4)),
        operations(20 * std::pow(rings, 2.8) * std::pow(nodes, 1.5)) {}

  double entries;
  double operations;
};

}  // namespace

SolverCost spde_cost(const Vector& nodes_by_field, Factorisation factorisation, size_t group_size, size_t rows,
                     size_t targets) {
  double nodes = 0;
  // Observations couple nested fields, so a cut must pass through all their meshes.
  double cut = 0;
  for (const double count : nodes_by_field) {
    nodes += count;
    cut += std::sqrt(count);
  }
  const double n = real(rows);
  const bool batched = factorisation == Factorisation::batched;
  const double lanes = batched ? widest_lanes : 1;
  const Factor k(nodes, 1);
  const Factor q(square(cut), 2);
  const double rate = flops_per_second * (batched ? 0.5 : std::min(1.0, std::sqrt(nodes) / 800));
  const double seconds = (k.operations + q.operations) / rate + nodes * (batched ? 4e-8 : 4e-7);
  const double mesh_bytes = 550 * nodes;
  const double k_bytes = 8 * lanes * (1.3 * k.entries + 8 * nodes);
  const double q_bytes = 8 * lanes * (1.3 * q.entries + 15 * nodes) + (batched ? 20 * q.entries : 700 * nodes);
  const auto dense_bytes = [&](size_t observations) {
    return takes_covariance_route(observations, static_cast<size_t>(nodes)) ? 8 * lanes * real(observations) * nodes
                                                                            : q_bytes;
  };
  SolverCost cost{.seconds = seconds,
                  .precision_seconds = 4 * seconds,
                  .kriging_seconds = 4 * seconds + 5e-8 * real(targets),
                  .cheap_gradients = factorisation == Factorisation::supernodal,
                  .bytes = mesh_bytes + k_bytes + dense_bytes(rows),
                  // PETSc's factor cannot be inverted, so a supernodal one stands beside it.
                  .inverse_bytes = mesh_bytes + k_bytes + (factorisation == Factorisation::petsc ? 2.4 : 1.1) * q_bytes,
                  .simulation_bytes = mesh_bytes + k_bytes + dense_bytes(1),
                  .bytes_per_term = (targets > 0 ? 16 : 8) * lanes * nodes};
  if (group_size > 1) {
    const double variance_seconds = 1e-8 * nodes;
    cost.precision_seconds = seconds + n * variance_seconds;
    cost.kriging_seconds = seconds + real(targets) * variance_seconds;
    cost.bytes = cost.inverse_bytes = 600 * nodes + (0.3 * k_bytes + q_bytes) / real(group_size);
    // Multigrid has no factor.
    cost.simulation_bytes = nodes * (200 + 300 / real(group_size));
  } else if (takes_covariance_route(rows, static_cast<size_t>(nodes))) {
    cost.seconds = cost.precision_seconds = (k.operations + n * (2 * k.entries + n * nodes)) / (batched ? rate : 2e9);
    cost.cheap_gradients = false;
    if (targets == 0) cost.inverse_bytes = cost.bytes;
  }
  // Folds share the mesh and its factors.
  cost.fold_bytes = cost.bytes / 10;
  return cost;
}

}  // namespace whittle
