#pragma once

#include "inference/latent/pseudo_observations.hpp"
#include "inference/marginal.hpp"

// The likelihood of a response that has a Family, or censored rows.
//
// Each row is replaced by a Gaussian pseudo-observation with a known error, so the likelihood and all predictions are
// those of a Gaussian solver. An Approximation is a way of choosing the pseudo-observations.

namespace whittle {

/// The Gaussian approximation to the posterior of the linear predictor, under some parameters.
struct LatentState {
  Parameters parameters = {};
  Criterion criterion = Criterion::reml;
  Vector predictor = {};  ///< Its centre at each row, with the offset.
  Vector variance = {};
  /// Zeros unless the centre is the mode. There it is s = -variance * weight_slope / 2, the derivative of
  /// -log|I + S W| / 2 by the predictor. Adding s / weight to the pseudo-observations moves their kriging from the mode
  /// to the mean, to first order.
  Vector skew = {};
  PseudoObservations rows = {};          ///< Whose kriging is the centre.
  double log_likelihood = not_a_number;  ///< NaN if the iteration did not converge.
  /// How much variance the rows would add to their cavities, in all, if their weights could be negative.
  double unmatched = 0;
};

/// Each iteration starts from the best state that a collective call has met, so all ranks start alike.
class LatentMarginal : public Marginal {
 public:
  using Marginal::Marginal;

  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const override;
  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws,
                                      Criterion criterion) const override;
  Gradients gradients() const override { return Gradients::by_newton_step; }
  Vector gains(const Team& team, std::string_view label, const Parameters& centre, Draws near,
               Criterion criterion) const override;
  /// The likelihood of the pseudo-observations as they are at `at`, plus the mean of log p(y | predictor) over the
  /// predictor's posterior there. The first follows the covariance, and the second the family's own parameters.
  Sketch sketch(const Parameters& at) const override;
  [[noreturn]] void fail_to_evaluate(std::string_view where) const override;
  GaussianRows gaussian_at(const Parameters& at) const override;
  std::unique_ptr<Solver> with_columns(const Parameters& at, const Matrix& columns) const override {
    return fields_->for_predictions(gaussian(at).sds, columns);
  }
  const LatentMarginal* latent() const override { return this; }
  void restart_at(const Parameters& estimate, Criterion criterion) const override;
  void in_isolation(const std::function<void()>& task) const override;

  /// On this rank alone, under the criterion of the last collective call.
  LatentState state(const Parameters& at) const;

  /// Under ML, the coefficients of Regression::columns() that maximise the log likelihood plus their product with
  /// `tilt`. Empty if that fails, or if the approximation has no more to say of them than its Gaussian problem.
  virtual Vector tilted_coefficients(const Parameters& /*at*/, const Vector& /*tilt*/) const { return {}; }

  /// The Gaussian problem that stands for the rows under some parameters. Its mean is the predictor's own.
  struct Gaussian {
    LatentState state;
    Vector values;
    Vector sds;
    Matrix columns;  ///< As Regression::columns(), for these values.
    std::unique_ptr<Solver> solver;
  };
  /// The latest is kept, and the reference lasts until the next call. Throws NumericalError if there is none.
  const Gaussian& gaussian(const Parameters& at) const;
  /// A solver for these sites, with these errors and columns.
  std::unique_ptr<Solver> given(Vector known_sd, Matrix columns) const {
    return fields_->given(std::move(known_sd), std::move(columns));
  }
  /// With any known errors of the rows.
  Vector sds_of(const PseudoObservations& rows) const;
  /// As Regression::columns(), for these pseudo-observations, and with any further column after them.
  Matrix columns_for(const Vector& values, const Vector& further = {}) const;

 protected:
  enum class Accuracy {
    rough,  ///< Enough for the log likelihood to weigh a draw.
    full    ///< Enough for its gradient, and for predictions.
  };

  /// The sum of Family::constant over the rows.
  double constants(const Parameters& at) const;
  /// A large step of the predictor: 1 on the scale of a link, and otherwise the sd of the residuals.
  double unit(size_t row) const { return units_[response_at(sample().sites, row)]; }

 private:
  /// What the next iteration starts from.
  struct Memory {
    LatentState start;
    std::vector<LatentState> recent = {};
  };

  /// A start that knows nothing yet has no rows, and a variance of 0.
  virtual LatentState converge(const Parameters& at, Criterion criterion, const LatentState& start,
                               Accuracy accuracy) const = 0;
  /// The log likelihood at points that share the family's values, after one step from the state at another point. It
  /// may leave out a term that depends on that state alone.
  virtual Vector after_one_step(const LatentState& centre, Draws near) const = 0;

  LocalApproximation* local() const override { return fields_->local(); }
  void forget() const override;
  double mean_log_density(const LatentState& state, const Parameters& at) const;
  Vector find_units() const;
  LatentState cold_start() const;
  const LatentState& shared_state(const Parameters& at, Criterion criterion) const;
  /// It tells the approximations apart, so that neither takes the other's values from a journal.
  std::uint32_t key_of(Draws draws) const;

  Vector units_ = find_units();  ///< Of each response.
  std::unique_ptr<LatentSolver> fields_ = backend().latent(sample().sites);
  mutable Memory memory_{cold_start()};
  mutable std::optional<Gaussian> gaussian_;
  mutable std::optional<std::pair<Vector, double>> constants_;  ///< For the latest values of the family.
};

}  // namespace whittle
