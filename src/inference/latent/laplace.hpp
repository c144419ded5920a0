#pragma once

#include "inference/marginal.hpp"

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
  /// The skewness term s = -variance * weight_slope / 2, which is the derivative of -log|I + S W| / 2 by the predictor.
  /// Adding s / weight to the pseudo-observations moves their kriging from the mode to the mean, to first order.
  Vector skew = {};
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
class Laplace final : public Marginal {
 public:
  using Marginal::Marginal;

  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const override;
  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws,
                                      Criterion criterion) const override;
  Gradients gradients() const override { return Gradients::by_newton_step; }
  Vector gains(const Team& team, std::string_view label, const Parameters& centre, Draws near,
               Criterion criterion) const override;
  [[noreturn]] void fail_to_evaluate(std::string_view where) const override;
  GaussianRows gaussian_at(const Parameters& at) const override;
  std::unique_ptr<Solver> with_columns(const Parameters& at, const Matrix& columns) const override {
    return latent_->given(gaussian(at).sds, columns);
  }
  const Laplace* laplace() const override { return this; }
  void restart_at(const Parameters& estimate, Criterion criterion) const override;
  void in_isolation(const std::function<void()>& task) const override;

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
  const Gaussian& gaussian(const Parameters& at) const;
  LatentSolver& latent() const { return *latent_; }
  /// As Regression::columns(), for these pseudo-observations, and with any further column after them.
  Matrix columns_for(const Vector& values, const Vector& further = {}) const;

 private:
  enum class Accuracy { rough, full };

  /// What the next search starts from.
  struct Memory {
    LatentMode start;
    std::vector<LatentMode> recent = {};
  };

  LocalApproximation* local() const override { return latent_->local(); }
  void forget() const override;
  LatentMode cold_start() const;
  LatentMode search(const Parameters& at, Criterion criterion, const LatentMode& start, Accuracy accuracy) const;
  const LatentMode& shared_mode(const Parameters& at, Criterion criterion) const;
  Vector after_one_step(const LatentMode& centre, Draws near) const;
  double constants(Values own) const;

  std::unique_ptr<LatentSolver> latent_ = backend().latent(sample().sites);
  mutable Memory memory_{cold_start()};
  mutable std::optional<Gaussian> gaussian_;
  mutable std::optional<std::pair<Vector, double>> constants_;  ///< For the latest values of the family.
};

}  // namespace whittle
