#pragma once

#include "solver/choice.hpp"

// Rough needs, from operation counts and constants measured on one core of a 2020s server.
namespace whittle {

struct SolverCost {
  double seconds = 0;            ///< One likelihood.
  double precision_seconds = 0;  ///< One draw of leave-one-out.
  double kriging_seconds = 0;    ///< One draw of the predictions.
  double bytes = 0;              ///< While fitting.
  double inverse_bytes = 0;      ///< While validating or predicting.
  bool cheap_gradients = false;  ///< Whether one costs a few likelihoods, however many parameters there are.
};

SolverCost solver_cost(const Engine& engine, size_t rows, size_t targets);
double simulation_bytes(const Engine& engine, size_t rows);

/// What the program takes before it reads anything.
inline constexpr double base_bytes = 60e6;

/// The memory of this node, or of this job's control group or address-space limit if that is less.
/// `ranks` share the node.
double memory_per_rank(size_t ranks);

}  // namespace whittle
