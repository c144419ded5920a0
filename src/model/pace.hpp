#pragma once

#include <compare>

#include "model/prepared_model.hpp"

namespace whittle {

/// A small problem that keeps the processor busy in the way that some large one does.
struct Kernel {
  /// A few hundred rows in vector lanes, which stands for work that has no solver.
  Kernel() = default;
  explicit Kernel(const PreparedModel& model);

  const SolverType* solver = nullptr;  ///< Null: that which `auto` takes.
  std::optional<Factorisation> factorisation;
  size_t rows = 200;

  auto operator<=>(const Kernel&) const = default;
};

/// Times its likelihood for some tenths of a second. Returns the real seconds to a nominal one of SolverCost.
double measure_pace(const Kernel& kernel);

}  // namespace whittle
