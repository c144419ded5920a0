#include "inference/latent/propagation.hpp"

#include <algorithm>
#include <array>

#include "geometry/repeats.hpp"
#include "inference/latent/latent_marginal.hpp"
#include "inference/latent/tilted.hpp"

namespace whittle {
namespace {

/// A variance is a difference of two terms of size 1 / weight, so a smaller weight would leave it no digits.
constexpr double least_weight = 1e-8;
/// A row's leverage, its weight times its variance, is kept this far from 0 and from 1.
constexpr double leverage_margin = 1e-12;
constexpr size_t most_sweeps = 300;
/// Only quadrature's error keeps the gap open for longer, so from then on less and less is asked.
constexpr size_t patient_sweeps = 100;
/// While a predictor moves by more than this share of a step, the variances are not worth their cost.
constexpr double far_move = 0.5;
// For Sweep::gap, which is about ten times the error of the log likelihood.
constexpr double rough_gap = 0.25;
/// After a sweep that changes less than this, the cavities' variances are good enough to weigh a draw.
constexpr double gap_for_same_variances = 1.5;
constexpr double last_gap = 1e-6;
/// The sums hold slope^2 / weight, which cancels later. A row that asks for a negative weight keeps it under this.
constexpr double largest_square = 1e3;
/// Beyond this LatentState::unmatched, the likelihood is not stationary in the pseudo-observations.
constexpr double negligible_unmatched = 0.02;

/// The logarithm of the integral of a cavity times a pseudo-observation's density, which has this slope at its centre.
double log_integral(const Cavity& cavity, double weight, double slope) {
  const double precision = cavity.precision + weight;
  return (std::log(weight / precision) - square(slope) / weight + square(slope + cavity.slope) / precision) / 2;
}

/// What matching each row once has found.
struct Sweep {
  double longest = 0;    ///< Move of a predictor, as a share of its longest step.
  double log_ratio = 0;  ///< As in PseudoObservations, for those before the sweep.
  double gap = 0;        ///< Twice a bound on what the changes that it asks for add to the log likelihood.
};

/// The share of its change that a row makes. Uncertain rows that share a predictor all move at once and overshoot
/// together, so one whose weight swings back and forth slows down.
class Damping {
 public:
  double share(double weight, double wanted, bool may_swing) {
    const double change = (wanted - weight) / (wanted + weight);
    const bool swings = may_swing && change * last_ < 0 && 2 * std::abs(change) > std::abs(last_);
    last_ = change;
    return share_ = swings ? std::max(share_ / 2, 0.02) : std::min(1.4 * share_, 1.0);
  }

 private:
  double share_ = 1;
  double last_ = 0;
};

/// For each row, the first that the model cannot tell from it. By symmetry both have the same cavity.
std::vector<std::uint32_t> first_exchangeable(const Sample& sample) {
  ColumnSpans columns = columns_of(sample.sites);
  for (size_t j = 0; j < sample.design.columns(); ++j) columns.push_back(sample.design.column(j));
  const std::vector<BasisRows>& bases = sample.sites.terms.bases;
  constexpr size_t of_outcome = 5;
  Matrix own(sample.rows(), of_outcome + bases.size());
  for (size_t i = 0; i < sample.rows(); ++i) {
    const Outcome outcome = sample.outcome(i);
    const Interval limits = is_censored(outcome.limits) ? outcome.limits : Interval{0, 0};
    const std::array values = {outcome.value, outcome.trials, limits.lower, limits.upper, sample.exposures[i].offset};
    for (size_t j = 0; j < own.columns(); ++j) own(i, j) = j < of_outcome ? values[j] : bases[j - of_outcome].first[i];
  }
  for (size_t j = 0; j < own.columns(); ++j) columns.emplace_back(own.column(j));
  for (const BasisRows& basis : bases) {
    for (size_t j = 0; j < basis.values.columns(); ++j) columns.push_back(basis.values.column(j));
  }
  return first_alike(columns);
}

class Propagation final : public LatentMarginal {
 public:
  using LatentMarginal::LatentMarginal;

 private:
  LatentState converge(const Parameters& at, Criterion criterion, const LatentState& start,
                       Accuracy accuracy) const override;
  Vector after_one_step(const LatentState& centre, Draws near) const override;

  /// The most that one sweep moves a predictor with this variance. Only a link has steep sides to overshoot on.
  double longest_step_at(size_t row, double variance) const {
    return sample().family_at(row).is_additive()
               ? infinity
               : std::max(longest_latent_step, 0.7 * std::sqrt(std::max(variance, 0.0)));
  }

  PseudoObservations first_rows(const LatentState& state) const {
    PseudoObservations rows = expand(sample(), state.predictor, state.parameters);
    std::ranges::fill(rows.weight_slopes, 0);
    for (size_t i = 0; i < sample().rows(); ++i) {
      if (!sample().family_at(i).is_additive()) continue;
      rows.values[i] = sample().response[i];
      rows.weights[i] = sample().is_exact(i) ? infinity : 2 / square(unit(i));
    }
    return rows;
  }

  /// The posterior at a row, divided by its pseudo-observation.
  Cavity cavity_of(const LatentState& state, size_t row) const {
    const double weight = state.rows.weights[row];
    const double leverage = std::min(
        std::max(weight * state.variance[row], leverage_margin * square(unit(row)) * weight), 1 - leverage_margin);
    const double residual = state.rows.values[row] + sample().exposures[row].offset - state.predictor[row];
    return {state.predictor[row], -weight * residual, weight * (1 - leverage) / leverage};
  }

  /// Call it for the rows in order: one that is exchangeable with an earlier one takes that one's quadrature.
  /// Solvers take no negative weight. In its place, the mean alone is matched.
  MatchedFactor match(size_t row, const Parameters& at, const Cavity& cavity, double& unmatched) const {
    MatchedFactor factor = matched_[row] =
        first_alike_[row] != row
            ? matched_[first_alike_[row]]
            : match_moments(sample().family_at(row), sample().outcome(row), family_values(at, sample(), row), cavity);
    const double slope = factor.slope - factor.weight * factor.shift;
    const double least =
        std::max(least_weight, std::min(square(slope * unit(row)), 1.0) / largest_square) / square(unit(row));
    if (factor.weight >= least) return factor;
    if (factor.weight < 0) unmatched -= factor.weight / cavity.precision;
    return {least, slope + least * factor.shift, factor.log_integral, factor.shift};
  }

  /// Conditions on the pseudo-observations, and sweeps once. Returns their log likelihood, without the constants.
  double advance(LatentState& state, bool inverts, std::vector<Damping>& dampings, Sweep& sums) const {
    const PseudoObservations& rows = state.rows;
    const std::unique_ptr<Solver> solver = given(sds_of(rows), columns_for(rows.values));
    const Solution found = inverts ? solver->invert(state.parameters) : solver->solve(state.parameters);
    const std::optional<Gls> gls = regression().gls(found.sums);
    if (!gls) return not_a_number;
    Vector fitted(sample().rows());
    for (size_t i = 0; i < fitted.size(); ++i) {
      const double weight = rows.weights[i];
      fitted[i] = rows.values[i] + sample().exposures[i].offset - gls->residual(found.precision.solved, i) / weight;
      if (!inverts) continue;
      const double of_trend = state.criterion == Criterion::reml ? gls->trend_variance(found.precision.solved, i) : 0;
      state.variance[i] = (1 - (found.precision.diagonal[i] - of_trend) / weight) / weight;
    }
    sums = sweep(state, fitted, dampings);
    return regression().likelihood(found.sums, state.criterion).value() + sums.log_ratio;
  }

  /// Moves all pseudo-observations towards their matches at once. The predictor follows `fitted` as far as a step goes.
  Sweep sweep(LatentState& state, const Vector& fitted, std::vector<Damping>& dampings) const {
    Sweep sums;
    PseudoObservations& rows = state.rows;
    rows.log_ratio = state.unmatched = 0;
    for (size_t i = 0; i < fitted.size(); ++i) {
      if (sample().is_exact(i)) continue;
      const double before = std::exchange(state.predictor[i], fitted[i]);
      Cavity cavity = cavity_of(state, i);
      const double step = longest_step_at(i, state.variance[i]);
      sums.longest = std::max(sums.longest, std::abs(fitted[i] - before) / step);
      cavity.centre = state.predictor[i] = std::clamp(fitted[i], before - step, before + step);
      const MatchedFactor factor = match(i, state.parameters, cavity, state.unmatched);
      const double weight = rows.weights[i];
      const double slope = -cavity.slope;
      sums.log_ratio += factor.log_integral - log_integral(cavity, weight, slope);
      sums.gap += (square(factor.slope - slope) + square(factor.weight - weight) / (cavity.precision + weight)) /
                  std::max(factor.weight, weight);
      const bool may_swing =
          state.variance[i] > 1 || sample().family_at(i).is_additive() || is_censored(sample().outcome(i).limits);
      const double share = dampings[i].share(weight, factor.weight, may_swing);
      rows.weights[i] = std::lerp(weight, factor.weight, share);
      const double next_slope = std::lerp(slope, factor.slope, share);
      rows.values[i] = cavity.centre - sample().exposures[i].offset + next_slope / rows.weights[i];
      rows.log_ratio += factor.log_integral - log_integral(cavity, rows.weights[i], next_slope);
      state.variance[i] = 1 / (cavity.precision + rows.weights[i]);
    }
    return sums;
  }

  std::vector<std::uint32_t> first_alike_ = first_exchangeable(sample());
  mutable std::vector<MatchedFactor> matched_ = std::vector<MatchedFactor>(sample().rows());
};

LatentState Propagation::converge(const Parameters& at, Criterion criterion, const LatentState& start,
                                  Accuracy accuracy) const {
  LatentState state{at, criterion, start.predictor, start.variance, start.skew, start.rows};
  // With cavities of no variance, the first sweeps are steps of Newton's method.
  bool is_near = !state.rows.values.empty() || sample().has_additive();
  if (state.rows.values.empty()) state.rows = first_rows(state);
  bool knows_variances = false;
  double tolerance = accuracy == Accuracy::rough ? rough_gap : last_gap;
  std::vector<Damping> dampings(sample().rows());
  for (size_t step = 0; step < most_sweeps; ++step) {
    const bool inverts = is_near && !knows_variances;
    Sweep sums;
    const double value = advance(state, inverts, dampings, sums);
    if (!std::isfinite(value + sums.gap)) break;
    if (is_near && sums.longest <= 1 && sums.gap < tolerance) {
      state.log_likelihood = value + constants(at);
      break;
    }
    if (step > patient_sweeps) tolerance = std::min(1.1 * tolerance, rough_gap);
    knows_variances =
        inverts && accuracy == Accuracy::rough && sums.gap < gap_for_same_variances && sums.longest < far_move;
    // Stale variances would undo the damping, so only the first sweeps go without.
    is_near = sums.longest < far_move || (is_near && step > 0) || step > patient_sweeps / 4;
  }
  return state;
}

Vector Propagation::after_one_step(const LatentState& centre, Draws near) const {
  const Parameters& own = near[0];
  PseudoObservations rows = centre.rows;
  // The likelihood is stationary in the pseudo-observations and the cavities, so they serve for all covariances.
  // Where variances went unmatched it is not, and two sweeps follow the change.
  rows.log_ratio = constants(own);
  double unmatched = 0;
  for (size_t i = 0; i < sample().rows(); ++i) {
    if (family_values(own, sample(), i).empty()) continue;
    const Cavity cavity = cavity_of(centre, i);
    const MatchedFactor factor = match(i, own, cavity, unmatched);
    rows.weights[i] = factor.weight;
    rows.values[i] = cavity.centre - sample().exposures[i].offset + factor.slope / factor.weight;
    rows.log_ratio += factor.log_integral - log_integral(cavity, factor.weight, factor.slope);
  }
  Vector values(near.size(), not_a_number);
  if (centre.unmatched > negligible_unmatched) {
    for (size_t d = 0; d < near.size(); ++d) {
      LatentState state{near[d], centre.criterion, centre.predictor, centre.variance, centre.skew, rows};
      std::vector<Damping> dampings(sample().rows());
      Sweep sums;
      for (int step = 0; step < 2; ++step) values[d] = advance(state, true, dampings, sums) + constants(own);
    }
    return values;
  }
  given(sds_of(rows), columns_for(rows.values))->sums(near, [&](size_t d, const Sums& sums) {
    if (sums.ok()) values[d] = rows.log_ratio + regression().likelihood(sums, centre.criterion).value();
  });
  return values;
}

}  // namespace

std::unique_ptr<Marginal> make_propagation(Backend& backend, Sample sample, Regression regression) {
  return std::make_unique<Propagation>(backend, std::move(sample), std::move(regression));
}

}  // namespace whittle
