#pragma once

#include "solver/solver_type.hpp"

namespace whittle {

/// Every solver, in the order in which `auto` tries them.
const std::vector<const SolverType*>& solver_types();
/// Null if none has that name.
const SolverType* find_solver(std::string_view name);

/// The solver of a model, and why.
struct SolverChoice {
  const SolverType* type = nullptr;
  std::string reason;
  std::shared_ptr<SolverPlan> plan;
  std::shared_ptr<SolverPlan> reference = {};  ///< The plan of SolverType::reference(), if there is one.
  bool by_size = false;                        ///< Whether nothing asked for this solver.
  const SolverType* passed_over = nullptr;     ///< One that gave way to it, and takes over if it falls short.
  std::shared_ptr<SolverPlan> passed_over_plan = {};

  /// For an approximation that fell short: another solver or a finer plan, as far as the user left those open.
  std::optional<SolverChoice> repaired() const;

  /// Such as "exact (chosen since 155 rows are few enough for it)".
  std::string description() const;
};

/// Throws InputError, naming a solver that would do, if the request asks for one that cannot serve it.
SolverChoice choose_solver(const SolverRequest& request);

}  // namespace whittle
