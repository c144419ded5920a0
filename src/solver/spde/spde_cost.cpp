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

/// Of the posterior precision. Observations couple nested fields, so a cut must pass through all their meshes.
Factor posterior_factor(const std::vector<MeshSize>& fields) {
  double cut = 0;
  double changing = 0;
  double lasting = 0;
  double linked = 0;
  double slices = 1;
  for (const MeshSize& field : fields) {
    cut += std::sqrt(field.nodes);
    (field.slices > 1 ? changing : lasting) += field.nodes;
    linked += field.linked ? field.nodes : 0;
    slices = std::max(slices, field.slices);
  }
  Factor factor(square(cut), 2);
  if (slices == 1) return factor;
  // The slices are a third dimension if they are linked, or tied together by a constant field. One of two ways is the
  // cheaper: cuts in space through all slices, or slice after slice with a dense front.
  const double front = 2 * linked + lasting;
  const double depth = front > 0 ? slices * changing / square(cut) + lasting / square(cut) : 0;
  const double by_slices = slices * (factor.operations + (linked + 0.2 * changing) * square(front));
  const double by_cuts = std::max(slices, 0.25 * std::pow(depth, 3)) * factor.operations;
  factor.entries = std::min(slices * (factor.entries + (linked + 0.2 * changing) * front),
                            std::max(slices, 0.6 * square(depth)) * factor.entries);
  factor.operations = std::min(by_slices, by_cuts);
  return factor;
}

}  // namespace

SolverCost spde_cost(const std::vector<MeshSize>& fields, Factorisation factorisation, size_t group_size, size_t rows,
                     size_t targets) {
  double nodes = 0;
  double unknowns = 0;
  for (const MeshSize& field : fields) {
    nodes += field.nodes;
    unknowns += field.nodes * field.slices;
  }
  const bool in_time = unknowns > nodes;
  const double n = real(rows);
  const bool batched = factorisation == Factorisation::batched;
  const double lanes = batched ? widest_lanes : 1;
  const Factor k(nodes, 1);
  const Factor q = posterior_factor(fields);
  const double rate =
      flops_per_second *
      (batched ? 0.5 : std::min(1.0, (in_time ? q.operations / q.entries / 1000 : std::sqrt(nodes) / 800)));
  const double seconds = (k.operations + q.operations) / rate + unknowns * (batched ? 4e-8 : 4e-7);
  const double mesh_bytes = 550 * nodes;
  const double k_bytes = 8 * lanes * (1.3 * k.entries + 8 * nodes);
  const double q_bytes = 8 * lanes * (1.3 * q.entries + 15 * unknowns) + (batched ? 20 * q.entries : 700 * unknowns);
  const auto dense_bytes = [&](size_t observations) {
    return !in_time && takes_covariance_route(observations, static_cast<size_t>(nodes))
               ? 8 * lanes * real(observations) * nodes
               : q_bytes;
  };
  SolverCost cost{.seconds = seconds,
                  .precision_seconds = 4 * seconds,
                  .kriging_seconds = 4 * seconds + 5e-8 * real(targets),
                  .cheap_gradients = !in_time && factorisation == Factorisation::supernodal,
                  .bytes = mesh_bytes + k_bytes + dense_bytes(rows),
                  // PETSc's factor cannot be inverted, so a supernodal one stands beside it.
                  .inverse_bytes = mesh_bytes + k_bytes + (factorisation == Factorisation::petsc ? 2.4 : 1.1) * q_bytes,
                  .simulation_bytes = mesh_bytes + k_bytes + dense_bytes(1),
                  .bytes_per_term = (targets > 0 ? 16 : 8) * lanes * unknowns};
  if (group_size > 1) {
    const double variance_seconds = 1e-8 * nodes;
    cost.precision_seconds = seconds + n * variance_seconds;
    cost.kriging_seconds = seconds + real(targets) * variance_seconds;
    cost.bytes = cost.inverse_bytes = 600 * nodes + (0.3 * k_bytes + q_bytes) / real(group_size);
    // Multigrid has no factor.
    cost.simulation_bytes = nodes * (200 + 300 / real(group_size));
  } else if (!in_time && takes_covariance_route(rows, static_cast<size_t>(nodes))) {
    cost.seconds = cost.precision_seconds = (k.operations + n * (2 * k.entries + n * nodes)) / (batched ? rate : 2e9);
    cost.cheap_gradients = false;
    if (targets == 0) cost.inverse_bytes = cost.bytes;
  }
  // Folds share the mesh and its factors.
  cost.fold_bytes = cost.bytes / 10;
  return cost;
}

}  // namespace whittle
