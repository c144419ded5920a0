#pragma once

#include "whittle/data.hpp"
#include "whittle/errors.hpp"
#include "whittle/model.hpp"
#include "whittle/options.hpp"

namespace whittle {

struct SimulationOptions {
  /// One for each term of the trend, in the order of Fit::coefficients(). Empty: all are 0.
  Vector coefficients = {};
  Frame frame = Frame::planar;
  /// What draws the fields. Default: the solver that a fit of that many rows would take.
  SolverOptions solver = {};
  std::uint64_t seed = 1;
};

/// Draws a response at each site from a model, as data that fit() takes. The sites must be complete, and have the
/// model's covariates. Parameters that the model does not fix are drawn from its priors, whose default limits are for a
/// response with an sd of 1. A model with `responses`, each with its label, gives each at every site. Throws InputError
/// for a model or sites that cannot be used.
Data simulate(const Model& model, const Sites& sites, const SimulationOptions& options = {});

}  // namespace whittle
