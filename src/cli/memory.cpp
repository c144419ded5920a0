#include "cli/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "numerics/simd.hpp"
#include "numerics/text.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

constexpr double flops = 4e10;
constexpr double seconds_per_correlation = 1.5e-9;

SolverCost exact_cost(double n, double targets) {
  const double pairs = n * n / 2;
  const double cholesky = n * n * n / 3 / flops;
  const double matrix = 8 * n * n;
  const bool in_lanes = n <= max_rows_in_lanes;
  return {1e-6 + pairs * seconds_per_correlation + cholesky, 5e-6 + pairs * seconds_per_correlation + 4 * cholesky,
          2 * cholesky + targets * n * (n / flops + 2 * seconds_per_correlation),
          (in_lanes ? 1 + widest_lanes : 1) * matrix, (in_lanes ? 2 + widest_lanes : 2) * matrix};
}

/// Nested dissection on a planar mesh: n log n entries and n^1.5 operations.
struct Factor {
  Factor(double nodes, double rings)
      : entries(2.7 * std::pow(rings, 1.5) * nodes * std::log2(nodes / 4)),
        operations(20 * std::pow(rings, 2.8) * std::pow(nodes, 1.5)) {}
  double entries;
  double operations;
};

SolverCost spde_cost(const Engine& engine, double n, double targets) {
  const double nodes = engine.nodes();
  const bool batched = engine.factorisation() == Factorisation::batched;
  const double lanes = batched ? widest_lanes : 1;
  const Factor k(nodes, 1);
  // Observations couple nested fields, so a cut must pass through all their meshes.
  double cut = 0;
  for (const double count : engine.nodes_by_field()) cut += std::sqrt(count);
  const Factor q(square(cut), 2);
  const double rate = batched ? flops / 2 : flops * std::min(1.0, std::sqrt(nodes) / 800);
  const double assembly = nodes * (batched ? 4e-8 : 4e-7);
  const double precision_seconds = (k.operations + q.operations) / rate + assembly;
  const double mesh_bytes = 550 * nodes;
  const double k_bytes = 8 * lanes * (1.3 * k.entries + 8 * nodes);
  const double q_bytes = 8 * lanes * (1.3 * q.entries + 15 * nodes) + (batched ? 20 * q.entries : 700 * nodes);
  // PETSc's factor cannot be inverted, so a supernodal one stands beside it.
  const double inverse_bytes =
      mesh_bytes + k_bytes + (engine.factorisation() == Factorisation::petsc ? 2.4 : 1.1) * q_bytes;
  const double kriging_seconds = 4 * precision_seconds + 5e-8 * targets;
  if (engine.group_size() > 1) {
    const double bytes = 600 * nodes + (0.3 * k_bytes + q_bytes) / real(engine.group_size());
    const double variance_seconds = 1e-8 * nodes;
    return {precision_seconds, precision_seconds + n * variance_seconds, precision_seconds + targets * variance_seconds,
            bytes, bytes};
  }
  if (!takes_covariance_route(static_cast<size_t>(n), static_cast<size_t>(nodes))) {
    return {precision_seconds, 4 * precision_seconds,
            kriging_seconds,   mesh_bytes + k_bytes + q_bytes,
            inverse_bytes,     engine.factorisation() == Factorisation::supernodal};
  }
  const double seconds = (k.operations + n * (2 * k.entries + n * nodes)) / (batched ? rate : 2e9);
  const double bytes = mesh_bytes + k_bytes + 8 * lanes * n * nodes;
  return {seconds, seconds, kriging_seconds, bytes, targets > 0 ? inverse_bytes : bytes};
}

double limit_in(const std::filesystem::path& file) {
  std::string word;
  std::ifstream(file) >> word;
  return parse_number(word).value_or(infinity);
}

/// Limits apply from a control group's ancestors too. SLURM sets them on the job, above its tasks.
double control_group_limit() {
  double least = infinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts = split(line, ':');
    if (parts.size() < 3 || (!parts[1].empty() && parts[1] != "memory")) continue;
    for (std::filesystem::path group = parts[2];; group = group.parent_path()) {
      const std::filesystem::path below = group.relative_path();
      least = std::min({least, limit_in("/sys/fs/cgroup" / below / "memory.max"),
                        limit_in("/sys/fs/cgroup/memory" / below / "memory.limit_in_bytes")});
      if (below.empty()) break;
    }
  }
  return least;
}

}  // namespace

SolverCost solver_cost(const Engine& engine, size_t rows, size_t targets) {
  return engine.kind() == SolverKind::exact ? exact_cost(real(rows), real(targets))
                                            : spde_cost(engine, real(rows), real(targets));
}

double simulation_bytes(const Engine& engine, size_t rows) {
  if (engine.kind() == SolverKind::exact) return 8 * square(real(rows));
  // Multigrid has no factor.
  if (engine.group_size() > 1) return engine.nodes() * (200 + 300 / real(engine.group_size()));
  return spde_cost(engine, 1, 0).bytes;
}

double memory_per_rank(size_t ranks) {
  const double physical = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit address_space{};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(std::min(physical, control_group_limit()) / real(ranks), static_cast<double>(address_space.rlim_cur));
}

}  // namespace whittle
