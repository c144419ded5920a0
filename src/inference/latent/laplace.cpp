#include "inference/latent/laplace.hpp"

#include <algorithm>

#include "inference/latent/latent_marginal.hpp"

namespace whittle {
namespace {

constexpr size_t most_newton_steps = 150;
/// Newton's method has long converged by then, unless it goes round in a cycle.
constexpr size_t undamped_steps = 30;
/// The error of the likelihood is of the order of the square of the last step.
constexpr double rough_step = 0.02;
constexpr double last_step = 1e-4;

/// Sets the variances, and moves the skew by `share` of the way to theirs.
void update_skew(const PseudoObservations& rows, const Precision& precision, const Gls& gls, double share,
                 LatentState& mode) {
  for (size_t i = 0; i < mode.skew.size(); ++i) {
    const double of_trend = mode.criterion == Criterion::reml ? gls.trend_variance(precision.solved, i) : 0;
    mode.variance[i] = (1 - (precision.diagonal[i] - of_trend) / rows.weights[i]) / rows.weights[i];
    mode.skew[i] = std::lerp(mode.skew[i], -mode.variance[i] * rows.weight_slopes[i] / 2, share);
  }
}

/// Under ML the coefficients maximise the determinant's part too. Returns what the Gaussian likelihood loses by that.
double skew_coefficients(const PseudoObservations& rows, const Matrix& solved, const Vector& skew, const Vector& tilt,
                         Gls& gls) {
  Matrix pull(1, tilt.size());
  std::ranges::copy(tilt, pull.data());
  for (size_t k = 0; k < pull.columns(); ++k) {
    for (size_t i = 0; i < skew.size(); ++i) pull(0, k) += solved(i, k) * skew[i] / rows.weights[i];
  }
  for (size_t k = 0; k < pull.columns(); ++k) gls.coefficients[k] += dot(gls.covariance.column(k), pull.values());
  return gls.trend_variance(pull, 0) / 2;
}

class Laplace final : public LatentMarginal {
 public:
  using LatentMarginal::LatentMarginal;

  Vector tilted_coefficients(const Parameters& at, const Vector& tilt) const override {
    const LatentState start = state(at);
    return start.criterion == Criterion::ml ? find_mode(at, Criterion::ml, start, Accuracy::full, tilt).coefficients
                                            : Vector();
  }

 private:
  struct LatentMode {
    LatentState state;
    Vector coefficients = {};
  };

  LatentState converge(const Parameters& at, Criterion criterion, const LatentState& start,
                       Accuracy accuracy) const override {
    return find_mode(at, criterion, start, accuracy, Vector(regression().terms())).state;
  }
  LatentMode find_mode(const Parameters& at, Criterion criterion, const LatentState& start, Accuracy accuracy,
                       const Vector& tilt) const;
  Vector after_one_step(const LatentState& centre, Draws near) const override;
};

Laplace::LatentMode Laplace::find_mode(const Parameters& at, Criterion criterion, const LatentState& start,
                                       Accuracy accuracy, const Vector& tilt) const {
  LatentState mode{at, criterion, start.predictor, start.variance, start.skew};
  bool is_near = false;
  double relaxation = 1;
  double previous = infinity;
  for (size_t step = 0; step < most_newton_steps; ++step) {
    const PseudoObservations rows = expand(sample(), mode.predictor, at);
    const std::unique_ptr<Solver> solver = given(rows.sds(), columns_for(rows.values));
    const Solution found = is_near ? solver->invert(at) : solver->solve(at);
    std::optional<Gls> gls = regression().gls(found.sums);
    if (!gls) break;
    if (is_near) update_skew(rows, found.precision, *gls, relaxation, mode);
    double value = regression().likelihood(found.sums, criterion).value() + rows.log_ratio;
    if (criterion == Criterion::ml) value -= skew_coefficients(rows, found.precision.solved, mode.skew, tilt, *gls);

    double longest = 0;
    for (size_t i = 0; i < sample().rows(); ++i) {
      const double fitted = rows.values[i] - gls->residual(found.precision.solved, i) / rows.weights[i];
      const double move = fitted + sample().exposures[i].offset - mode.predictor[i];
      value += mode.skew[i] * move;
      longest = std::max(longest, std::abs(move));
      mode.predictor[i] +=
          std::clamp(move, -longest_latent_step, longest_latent_step) * (step < undamped_steps ? 1 : 0.5);
    }
    if (!std::isfinite(value)) break;
    if (accuracy == Accuracy::rough ? longest < rough_step : is_near && longest < last_step * relaxation) {
      mode.log_likelihood = value + constants(at);
      if (accuracy == Accuracy::full) mode.rows = expand(sample(), mode.predictor, at);
      return {std::move(mode), std::move(gls->coefficients)};
    }
    if (is_near && longest > previous) relaxation = std::max(relaxation / 2, 0.1);
    if (is_near) previous = longest;
    is_near = accuracy == Accuracy::full && (is_near || longest < (criterion == Criterion::ml ? 0.2 : rough_step));
  }
  return {std::move(mode)};
}

/// After the step, the likelihood is the Gaussian one of the pseudo-observations z, plus s' (z - W^-1 P z) for the move
/// of the determinant. With q = W^-1 s, that is the Gaussian likelihood of z + q, plus s' z + q' P q / 2.
Vector Laplace::after_one_step(const LatentState& centre, Draws near) const {
  PseudoObservations rows = expand(sample(), centre.predictor, near[0]);
  double fixed = rows.log_ratio + constants(near[0]) + dot(centre.skew, rows.values);
  Vector shift = centre.skew;
  for (size_t i = 0; i < shift.size(); ++i) rows.values[i] += shift[i] /= rows.weights[i];
  const size_t last = regression().terms() + 1;
  Vector values(near.size(), not_a_number);
  given(rows.sds(), columns_for(rows.values, shift))->sums(near, [&](size_t d, const Sums& all) {
    if (!all.ok()) return;
    const Sums sums = all.leading(last);
    const std::optional<Gls> gls = regression().gls(sums);
    if (!gls) return;
    const double of_trend = centre.criterion == Criterion::reml ? gls->trend_variance(all.gram, last) : 0;
    values[d] = fixed + regression().likelihood(sums, centre.criterion).value() + (all.gram(last, last) - of_trend) / 2;
  });
  return values;
}

}  // namespace

std::unique_ptr<Marginal> make_laplace(Backend& backend, Sample sample, Regression regression) {
  return std::make_unique<Laplace>(backend, std::move(sample), std::move(regression));
}

}  // namespace whittle
