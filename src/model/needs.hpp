#pragma once

#include "model/validation.hpp"

namespace whittle {

/// What will be asked of a model besides its fit.
struct Workload {
  size_t terms = 0;
  const Validator* validator = nullptr;
  size_t targets = 0;
  std::optional<size_t> prediction_draws = {};  ///< The most posterior draws to predict with.
  size_t conditional_draws = 0;                 ///< At the targets.
  bool fits = true;                             ///< False if the parameters are known already.
  size_t joint_draws = 0;                       ///< At the targets, to summarise areas and cells.
  bool each_field = true;                       ///< As in PredictionOptions.
};

/// What any prediction holds for each target, beside its solver.
inline constexpr double bytes_per_target = 150;

/// Roughly what some work takes.
struct Needs {
  double tasks = 0;
  double seconds = 0;  ///< On one core, as SolverCost counts them.
  double bytes = 0;    ///< The peak on each rank.
};

Needs needs_of(const PreparedModel& model, const Workload& work);

/// Of this machine, in bytes.
double physical_memory();

}  // namespace whittle
