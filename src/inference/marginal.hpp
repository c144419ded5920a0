#pragma once

#include <memory>

#include "inference/regression.hpp"
#include "numerics/differences.hpp"
#include "parallel/team.hpp"

namespace whittle {

class LatentMarginal;

/// How to mend a covariance that is singular.
inline constexpr std::string_view singular_remedy =
    "fix noise_sd above 0, or take a matern covariance of lower smoothness";

/// How a search gets the gradient of a marginal likelihood.
enum class Gradients {
  by_differences,  ///< Of Marginal::likelihoods.
  analytic,        ///< From Marginal::derivatives.
  by_newton_step   ///< By differences of Marginal::gains.
};

/// Gaussian observations of the linear predictor, from which all predictions follow.
struct GaussianRows {
  Solver& solver;
  const Matrix& columns;   ///< As Regression::columns().
  const Vector& known_sd;  ///< Empty if there are none.
};

/// A function of each draw that costs a small part of its restricted log likelihood, and differs from that by a smooth
/// function. It works on this rank alone, and gives NaN where it fails.
using Sketch = std::function<Vector(Draws)>;

/// The likelihood of a model's parameters, with the fields and all else that is latent integrated out. For a Gaussian
/// response it is exact, and for other families and censored rows it is a LatentMarginal. Its methods are const, but
/// use work space, so one thread at a time may call them.
class Marginal {
 public:
  /// The backend must outlive it. `coefficient_sd` is as for Regression.
  static std::unique_ptr<Marginal> of(Backend& backend, Sample sample, std::optional<double> coefficient_sd = {});
  /// The same rows on another solver.
  std::unique_ptr<Marginal> on(Backend& backend) const;
  Marginal(Backend& backend, Sample sample, Regression regression)
      : backend_(backend), sample_(std::move(sample)), regression_(std::move(regression)) {}
  Marginal(const Marginal&) = delete;
  Marginal& operator=(const Marginal&) = delete;
  virtual ~Marginal() = default;

  const Sample& sample() const { return sample_; }
  const Regression& regression() const { return regression_; }
  Backend& backend() const { return backend_; }
  /// The box of all but stray rows.
  const Box& core() const;

  // Values and slopes.

  /// On this rank alone, for weighing draws. Approximations take it under REML, and only to about 0.001.
  virtual std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const = 0;
  /// Collective.
  virtual std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws,
                                              Criterion criterion) const = 0;
  /// Collective. The log likelihood at one point.
  double value(const Team& team, const Parameters& at, Criterion criterion) const {
    return likelihoods(team, "evaluating", {&at, 1}, criterion)[0].value();
  }
  virtual Gradients gradients() const = 0;
  /// Collective. The solver's sums at each point, with their derivatives along that point's own directions.
  virtual std::vector<Derivatives> derivatives(const Team& team, std::string_view label, Draws points,
                                               const std::vector<std::vector<Parameters>>& directions) const;
  /// Collective. For each of `near`, its gain over `centre` after one step from the latent state there. That has
  /// the gradient of the likelihood and much of its curvature, and costs one Gaussian likelihood a point.
  virtual Vector gains(const Team& team, std::string_view label, const Parameters& centre, Draws near,
                       Criterion criterion) const;
  /// One for parameters like these. It must not outlive this, or a change of its approximation. Null if there is none.
  virtual Sketch sketch(const Parameters& at) const = 0;
  /// Throws NumericalError for a likelihood that could not be found `where`, such as "at the fixed parameters".
  [[noreturn]] virtual void fail_to_evaluate(std::string_view where) const = 0;

  // The Gaussian problem at a point.

  /// The rows themselves, or those that stand for them there. It serves all the draws of one of tasks(), and lasts
  /// until the next call.
  virtual GaussianRows gaussian_at(const Parameters& at) const = 0;
  /// The trend of that problem. Nothing if its covariance is singular.
  std::optional<Gls> trend_at(const Parameters& at) const;
  /// A new solver of that problem, for other columns.
  virtual std::unique_ptr<Solver> with_columns(const Parameters& at, const Matrix& columns) const = 0;
  /// The solver of the likelihood, if the Gaussian problem is the same at all parameters. Otherwise null.
  virtual Solver* common_solver() const { return nullptr; }
  /// Null unless it is one.
  virtual const LatentMarginal* latent() const { return nullptr; }
  size_t draws_per_task() const { return common_solver() != nullptr ? common_solver()->draws_per_task() : 1; }
  bool shares_factorisations() const { return common_solver() != nullptr && common_solver()->shares_factorisations(); }
  /// Splits draws into the solver's tasks.
  std::vector<Draws> tasks(Draws draws) const;
  /// Collective. Call it before tasks that each need the sums at these draws. Where the solver can be told them, the
  /// ranks find them once, together.
  virtual void share_sums(const Team& /*team*/, Draws /*draws*/) const {}

  // State that a search leaves behind. The first four are those of a LocalApproximation, and do nothing without one.

  bool is_local() const { return local() != nullptr; }
  bool follow(const Parameters& at) const;
  std::optional<Parameters> anchor() const { return is_local() ? local()->anchor() : std::nullopt; }
  void set_fineness(Fineness fineness) const;
  /// Starts afresh at an estimate, so that what follows does not depend on how that was reached.
  virtual void restart_at(const Parameters& /*estimate*/, Criterion /*criterion*/) const {}
  /// From now on, gaussian_at() and with_columns() give the best solver for predictions at parameters like these.
  virtual void prepare_predictions(const Parameters& /*estimate*/) const {}
  /// Runs a task that makes collective calls by itself, and puts back what those would leave behind.
  virtual void in_isolation(const std::function<void()>& task) const { task(); }

 protected:
  virtual LocalApproximation* local() const = 0;
  /// The restricted log likelihood of a solver for Regression::columns().
  Sketch sketch_by(std::shared_ptr<Solver> solver) const;
  /// Vecchia's solver with so few neighbours that it serves a sketch of these rows.
  Backend& sketching_backend() const;
  /// Called when that has changed.
  virtual void forget() const {}

 private:
  Backend& backend_;
  Sample sample_;
  Regression regression_;
  mutable std::optional<Box> core_;
};

}  // namespace whittle
