#pragma once

#include <cstdint>
#include <memory>

#include "inference/laplace.hpp"
#include "inference/regression.hpp"
#include "numerics/differences.hpp"
#include "parallel/team.hpp"

namespace whittle {

/// How to mend a covariance that is singular.
inline constexpr std::string_view singular_remedy =
    "fix noise_sd above 0, or take a matern covariance of lower smoothness";

/// A sample, ready for a solver.
class Problem {
 public:
  Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd = std::nullopt);

  /// The same on another solver.
  Problem(Backend& backend, const Problem& other);

  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  const Sample& sample() const { return sample_; }
  const Regression& regression() const { return regression_; }
  /// For a Gaussian response. Not const: it holds work space.
  Solver& solver() const { return *solver_; }
  /// Null for a Gaussian response.
  Laplace* laplace() const { return laplace_.get(); }
  /// Null unless its solver is one.
  LocalApproximation* local() const { return laplace_ ? laplace_->local() : solver_->local(); }
  size_t draws_per_task() const { return laplace_ ? 1 : solver_->draws_per_task(); }

  // The Gaussian problem that the rows are, or with a family that stands for them under some parameters.
  /// It serves all the draws of one task, and lasts until the next call.
  Solver& solver_at(const Parameters& at) const { return laplace_ ? *laplace_->gaussian(at).solver : *solver_; }
  const Matrix& columns_at(const Parameters& at) const {
    return laplace_ ? laplace_->gaussian(at).columns : regression_.columns();
  }
  /// Empty if there are none.
  const Vector& known_sd_at(const Parameters& at) const {
    return laplace_ ? laplace_->gaussian(at).sds : sample_.sites.known_sd;
  }
  /// A new solver of it, for other columns.
  std::unique_ptr<Solver> with_columns(const Parameters& at, const Matrix& columns) const;

  Backend& backend() const { return backend_; }
  /// The box of all but stray rows.
  const Box& core() const;

  /// On this rank alone. With a family, they are restricted, and only as accurate as weights need to be.
  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const;
  /// Collective.
  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws, Criterion criterion) const;

  /// Collective. For a solver that has derivatives: those at each point along its own directions.
  std::vector<Derivatives> derivatives(const Team& team, std::string_view label, Draws points,
                                       const std::vector<std::vector<Parameters>>& directions) const;
  /// Collective. Call it before tasks that each need the sums at these draws. Where the solver can be told them, the
  /// ranks find them once, together.
  void share_sums(const Team& team, Draws draws) const;

  /// Throws NumericalError for a likelihood that could not be found `where`, such as "at the fixed parameters".
  [[noreturn]] void fail_to_evaluate(std::string_view where) const;

  /// Splits draws into the solver's tasks.
  std::vector<Draws> tasks(Draws draws) const;

 private:
  void set_up();
  std::vector<Sums> shared_sums(const Team& team, std::string_view label, Draws draws) const;

  Backend& backend_;
  Sample sample_;
  Regression regression_;
  // It has one of these.
  std::unique_ptr<Solver> solver_;
  std::unique_ptr<Laplace> laplace_;
  mutable std::optional<Box> core_;
};

}  // namespace whittle
