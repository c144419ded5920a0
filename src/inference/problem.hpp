#pragma once

#include <cstdint>
#include <memory>

#include "inference/regression.hpp"
#include "parallel/team.hpp"

namespace whittle {

/// A sample, ready for a solver.
class Problem {
 public:
  Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd = std::nullopt);

  const Sample& sample() const { return sample_; }
  const Regression& regression() const { return regression_; }
  /// Not const: it holds work space.
  Solver& solver() const { return *solver_; }

  /// On this rank alone.
  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const;
  /// Collective.
  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws, Criterion criterion) const;

  /// Splits draws into the solver's tasks.
  std::vector<Draws> tasks(Draws draws) const;

 private:
  Sample sample_;
  Regression regression_;
  std::unique_ptr<Solver> solver_;
};

}  // namespace whittle
