#pragma once

#include <cstdint>
#include <memory>

#include "inference/regression.hpp"
#include "numerics/differences.hpp"
#include "parallel/team.hpp"

namespace whittle {

/// A sample, ready for a solver.
class Problem {
 public:
  Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd = std::nullopt);

  /// The same on another solver.
  Problem(Backend& backend, const Problem& other);

  const Sample& sample() const { return sample_; }
  const Regression& regression() const { return regression_; }
  /// Not const: it holds work space.
  Solver& solver() const { return *solver_; }
  Backend& backend() const { return backend_; }
  /// The box of all but stray rows.
  const Box& core() const;

  /// On this rank alone.
  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const;
  /// Collective.
  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws, Criterion criterion) const;

  /// Collective. For a solver that has derivatives: those at each point along its own directions.
  std::vector<Derivatives> derivatives(const Team& team, std::string_view label, Draws points,
                                       const std::vector<std::vector<Parameters>>& directions) const;
  /// Collective. Call it before tasks that each need the sums at these draws. Where the solver can be told them, the
  /// ranks find them once, together.
  void share_sums(const Team& team, Draws draws) const;

  /// Splits draws into the solver's tasks.
  std::vector<Draws> tasks(Draws draws) const;

 private:
  std::vector<Sums> shared_sums(const Team& team, std::string_view label, Draws draws) const;

  Backend& backend_;
  Sample sample_;
  Regression regression_;
  std::unique_ptr<Solver> solver_;
  mutable std::optional<Box> core_;
};

}  // namespace whittle
