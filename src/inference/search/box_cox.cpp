#include "inference/search/box_cox.hpp"

#include "inference/search/search.hpp"
#include "numerics/error.hpp"
#include "numerics/lane_polynomial.hpp"

namespace whittle {
namespace {

constexpr size_t most_turns = 8;
constexpr double settled_change = 0.002;
constexpr double later_reach = 0.4;
constexpr int grid_steps = 2000;

/// The likelihood across a window of powers under one correlation. Each power is a column, so one pass gives them all.
Piece profile(const Marginal& marginal, const Parameters& at, Criterion criterion, bool scales, Interval window) {
  const Sample& sample = marginal.sample();
  const Regression& regression = marginal.regression();
  const size_t terms = regression.terms();
  Matrix columns(sample.rows(), terms + Piece::size);
  std::copy_n(regression.columns().data(), terms * sample.rows(), columns.data());
  for (size_t k = 0; k < Piece::size; ++k) {
    Transformation other = sample.forms[0].transformation;
    other.power = std::lerp(window.lower, window.upper, (Piece::nodes()[k] + 1) / 2);
    for (size_t i = 0; i < sample.rows(); ++i)
      columns(i, terms + k) = regression.residual()[i] + other.forward(sample.observed[i]) - sample.response[i];
  }
  Piece::Numbers values{};
  marginal.with_columns(at, columns)->sums({&at, 1}, [&](size_t /*draw*/, const Sums& all) {
    if (!all.ok()) fail<NumericalError>("the covariance is singular: {}", singular_remedy);
    std::vector<size_t> chosen(terms + 1);
    std::iota(chosen.begin(), chosen.end(), size_t{0});
    for (size_t k = 0; k < Piece::size; ++k, ++chosen.back()) {
      const Likelihood found = regression.likelihood(
          {all.log_determinant, all.gram.select_rows(chosen).transposed().select_rows(chosen)}, criterion);
      values[k] = found.value(scales ? found.best_log_scale() : 0);
    }
  });
  return Piece::through(values);
}

/// The same with censored rows, whose limits move with the power too.
Piece latent_profile(const Marginal& marginal, const std::function<Sample(double)>& sample_for, const Team& team,
                     const Parameters& at, Criterion criterion, Interval window) {
  Piece::Numbers values{};
  for (size_t k = 0; k < Piece::size; ++k) {
    const std::unique_ptr<Marginal> other = Marginal::of(
        marginal.backend(), sample_for(std::lerp(window.lower, window.upper, (Piece::nodes()[k] + 1) / 2)));
    other->follow(marginal.anchor().value_or(at));
    values[k] = other->value(team, at, criterion);
    if (!std::isfinite(values[k])) other->fail_to_evaluate("at some power of the transform");
  }
  return Piece::through(values);
}

PowerFit peak_of(const Piece& curve, Interval window) {
  const auto at = [&](double power) {
    const double t = 2 * (power - window.lower) / (window.upper - window.lower) - 1;
    double sum = 0;
    for (size_t k = Piece::size; k-- > 0;) sum = sum * t + curve.coefficient[k];
    return sum;
  };
  double best = window.lower;
  for (int k = 1; k <= grid_steps; ++k) {
    const double power = std::lerp(window.lower, window.upper, static_cast<double>(k) / grid_steps);
    if (at(power) > at(best)) best = power;
  }
  // Where a parabola through the peak has fallen by 1.92.
  constexpr double step = 1e-2;
  const double slope = (at(best + step) - at(best - step)) / (2 * step);
  const double curvature = std::max(1e-3, (2 * at(best) - at(best + step) - at(best - step)) / square(step));
  const double reach = std::sqrt(square(slope) + curvature * square(interval_z));
  return {best,
          {std::max(best + (slope - reach) / curvature, box_cox_powers.lower),
           std::min(best + (slope + reach) / curvature, box_cox_powers.upper)}};
}

}  // namespace

PowerFit fit_power(const Team& team, Backend& backend, const std::function<Sample(double)>& sample_for,
                   const CovarianceModel& model, Criterion criterion) {
  PowerFit result;
  std::vector<Parameters> starts;
  Interval window = box_cox_powers;
  for (size_t turn = 0; turn < most_turns; ++turn) {
    const std::unique_ptr<Marginal> marginal = Marginal::of(backend, sample_for(result.estimate));
    Search search(team.named("estimating the power"), *marginal, model, criterion);
    Parameters at = model.fixed_part();
    if (!model.all_fixed()) {
      if (turn > 0) marginal->follow(starts[0]);
      const std::vector<Maximum> maxima = search.maxima(turn == 0 ? search.starts(3) : starts);
      if (maxima.empty()) break;
      at = maxima[0].parameters;
      starts = {at};
    }
    const bool scales = !model.all_fixed() && search.target().space().has_scale();
    const Piece curve = marginal->latent() != nullptr
                            ? latent_profile(*marginal, sample_for, team, at, criterion, window)
                            : profile(*marginal, at, criterion, scales, window);
    const double before = std::exchange(result, peak_of(curve, window)).estimate;
    if (turn > 0 && std::abs(result.estimate - before) < settled_change) break;
    window = {std::max(result.estimate - later_reach, box_cox_powers.lower),
              std::min(result.estimate + later_reach, box_cox_powers.upper)};
  }
  return result;
}

}  // namespace whittle
