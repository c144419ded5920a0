#pragma once

#include <memory>
#include <optional>

#include "inference/regression.hpp"
#include "parallel/team.hpp"
#include "solver/solver.hpp"

// The Laplace approximation, for a response that has a Family.
//
// Expanded to second order around a linear predictor, each row is a Gaussian pseudo-observation with a known error.
// So a step of Newton's method, the approximate likelihood and all predictions are those of a Gaussian solver.

namespace whittle {

/// The mode of the linear predictor under some parameters.
struct LatentMode {
  Parameters parameters = {};
  Criterion criterion = Criterion::reml;
  Vector predictor = {};  ///< At each row, with its offset.
  Vector variance = {};   ///< Of that, under the Gaussian approximation.
  /// The derivative of minus half the log determinant by the predictor. It also moves the mode to the mean.
  Vector tilt = {};
  double log_likelihood = not_a_number;  ///< NaN if no mode was found.
};

/// The rows as Gaussian observations of the predictor less its offset.
struct PseudoObservations {
  Vector values;
  Vector weights;        ///< One over the variance of each.
  Vector weight_slopes;  ///< By the predictor.
  double log_ratio = 0;  ///< Of the family's density, less its constants, to the Gaussian one.

  Vector sds() const;
};

/// A step of Newton's method moves no predictor by more than this, which keeps it from overshooting.
inline constexpr double longest_latent_step = 1.5;

PseudoObservations expand(const Sample& sample, const Vector& predictor, Values own);

/// The searches for modes start from the best one that a collective call has met, so all ranks start alike.
class Laplace final : public LocalApproximation {
 public:
  /// All three must outlive it.
  Laplace(Backend& backend, const Sample& sample, const Regression& regression);

  /// On this rank alone, to about 0.001, which is enough for weighing draws.
  Vector rough_likelihoods(Draws draws) const;
  /// Collective.
  Vector likelihoods(const Team& team, std::string_view label, Draws draws, Criterion criterion);
  /// Collective. For each of `near`, its gain over `centre` after one step of Newton's method. That has the gradient
  /// of the likelihood and much of its curvature, and costs one Gaussian likelihood a point.
  Vector gains(const Team& team, std::string_view label, const Parameters& centre, Draws near, Criterion criterion);

  /// Finds the mode at an estimate afresh, so that what follows does not depend on how the estimate was reached.
  void settle(const Parameters& estimate, Criterion criterion);
  /// On this rank alone, under the criterion of the last collective call.
  LatentMode mode(const Parameters& at) const;

  /// The Gaussian problem that stands for the rows under some parameters. Its mean is the predictor's own, to first
  /// order in the skewness.
  struct Gaussian {
    LatentMode mode;
    Vector values;
    Vector sds;
    Matrix columns;  ///< As Regression::columns(), for these values.
    std::unique_ptr<Solver> solver;
  };
  /// The latest is kept, and the reference lasts until the next call. Throws NumericalError if there is no mode.
  const Gaussian& gaussian(const Parameters& at);
  LatentSolver& latent() const { return *latent_; }
  /// As Regression::columns(), for these pseudo-observations, and with any further column after them.
  Matrix columns_for(const Vector& values, const Vector& further = {}) const;

  /// What the next search starts from. A task that makes collective calls alone must put it back.
  struct Memory {
    LatentMode start;
    std::vector<LatentMode> recent = {};
  };
  Memory& memory() { return memory_; }

  /// Null unless its solver is one.
  LocalApproximation* local() { return latent_->local() == nullptr ? nullptr : this; }

 private:
  enum class Accuracy { rough, full };

  bool follow(const Parameters& at) override;
  const std::optional<Parameters>& anchor() const override { return latent_->local()->anchor(); }
  void set_fineness(Fineness fineness) override;
  void remember(Draws /*draws*/, std::span<const Sums> /*sums*/) override {}

  LatentMode cold_start() const;
  LatentMode search(const Parameters& at, Criterion criterion, const LatentMode& start, Accuracy accuracy) const;
  const LatentMode& shared_mode(const Parameters& at, Criterion criterion);
  Vector after_one_step(const LatentMode& centre, Draws near) const;
  double constants(Values own) const;

  const Sample& sample_;
  const Regression& regression_;
  std::unique_ptr<LatentSolver> latent_;
  Memory memory_;
  std::optional<Gaussian> gaussian_;
  mutable std::optional<std::pair<Vector, double>> constants_;  ///< For the latest values of the family.
};

}  // namespace whittle
