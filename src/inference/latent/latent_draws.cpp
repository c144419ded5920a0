#include "inference/latent/latent_draws.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "linalg/gauss_hermite.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// Nothing is drawn unless the predictor has more variance than this at some row. Then the rows above the next are.
constexpr double variance_for_drawing = 6;
constexpr double least_variance_drawn = 1.5;
constexpr double negligible_outcomes = 0.1;
/// Rows become pivots until none has more variance than this, given the pivots.
constexpr double tolerable_variance = 0.5;
constexpr size_t most_pivots = 200;
/// A pivot's drawn value is passed to the solvers as an observation with this error.
constexpr double pivot_sd = 0.05;
/// A pivot that moves a row by less than this, for each of its sds, does not move it.
constexpr double least_loading = 0.01;
constexpr size_t draws_in_all = 1024;
constexpr size_t least_draws = 4;
constexpr size_t warm_up_sweeps = 8;
constexpr size_t most_steps_out = 200;
/// Up to this leverage, leaving a row out changes the posterior so little that reweighting the draws is safe.
constexpr double most_leverage = 0.35;

/// The Gaussian approximation at the uncertain rows: predictor = mean + loadings z + a remainder, with z standard
/// normal. It is a pivoted Cholesky factor of their covariance.
struct LowRank {
  std::vector<size_t> rows;
  Vector mean = {};  ///< With the offsets.
  std::vector<Vector> loadings = {};
  Vector remainder = {};            ///< Its variance.
  std::vector<size_t> pivots = {};  ///< Among `rows`.
};

/// With D the variances of the pseudo-observations and P = S^-1 less the trend's part, the covariance is D - D P D.
std::optional<LowRank> factorise(const LatentMarginal& marginal, const LatentState& state,
                                 const PseudoObservations& pseudo, std::vector<size_t> rows) {
  const size_t terms = marginal.regression().terms();
  const size_t count = std::min(rows.size(), most_pivots);
  const std::vector<size_t> order = ascending_order(select(state.variance, rows));
  std::vector<size_t> candidates;
  for (size_t c = 0; c < count; ++c) candidates.push_back(order[rows.size() - 1 - c * rows.size() / count]);
  Matrix columns(pseudo.values.size(), terms + 1 + count);
  std::ranges::copy(marginal.columns_for(pseudo.values).values(), columns.data());
  for (size_t c = 0; c < count; ++c) columns(rows[candidates[c]], terms + 1 + c) = 1;
  const Solution found = marginal.given(marginal.sds_of(pseudo), std::move(columns))->solve(state.parameters);
  const std::optional<Gls> gls =
      found.sums.ok() ? marginal.regression().gls(found.sums.leading(terms + 1)) : std::nullopt;
  if (!gls) return std::nullopt;
  const Matrix& solved = found.precision.solved;
  const Matrix shifts = coefficient_shifts(*gls, found.sums, count);

  LowRank result{std::move(rows)};
  Matrix covariance(result.rows.size(), count);
  for (size_t k = 0; k < result.rows.size(); ++k) {
    const size_t i = result.rows[k];
    const double weight = pseudo.weights[i];
    result.mean.push_back(pseudo.values[i] - gls->residual(solved, i) / weight + marginal.sample().exposures[i].offset);
    // Under ML the state's variance takes the coefficients as known.
    result.remainder.push_back(
        state.variance[i] + (state.criterion == Criterion::ml ? gls->trend_variance(solved, i) / square(weight) : 0));
    for (size_t c = 0; c < count; ++c) {
      double projected = solved(i, terms + 1 + c);
      for (size_t j = 0; j < terms; ++j) projected -= solved(i, j) * shifts(j, c);
      covariance(k, c) =
          ((k == candidates[c] ? 1 : 0) - projected / weight) / pseudo.weights[result.rows[candidates[c]]];
    }
  }
  for (;;) {
    size_t best = 0;
    for (size_t c = 1; c < count; ++c)
      best = covariance(candidates[c], c) > covariance(candidates[best], best) ? c : best;
    const double variance = covariance(candidates[best], best);
    if (!(variance > tolerable_variance)) return result;
    result.pivots.push_back(candidates[best]);
    Vector& loading = result.loadings.emplace_back(covariance.column(best).begin(), covariance.column(best).end());
    for (size_t k = 0; k < loading.size(); ++k) {
      loading[k] /= std::sqrt(variance);
      result.remainder[k] = std::max(0.0, result.remainder[k] - square(loading[k]));
    }
    for (size_t c = 0; c < count; ++c) {
      for (size_t k = 0; k < loading.size(); ++k) covariance(k, c) -= loading[k] * loading[candidates[c]];
    }
  }
}

/// Draws z from N(0, I) times each row's likelihood over its Gaussian stand-in. Each coordinate in turn is updated by
/// slice sampling (Neal, 2003), which needs no tuning and is not stopped by a one-sided posterior.
class Chain {
 public:
  Chain(const Sample& sample, const LatentState& state, const PseudoObservations& pseudo, const LowRank& shape,
        Random random)
      : sample_(sample),
        at_(state.parameters),
        shape_(shape),
        random_(random),
        z_(shape.loadings.size()),
        predictor_(shape.mean) {
    for (const size_t i : shape.rows) {
      const double weight = pseudo.weights[i];
      const double centre = state.predictor[i];
      stand_ins_.push_back({centre, weight * (pseudo.values[i] + sample.exposures[i].offset - centre), weight});
    }
    for (const Vector& loading : shape.loadings) {
      std::vector<size_t>& moved = moved_.emplace_back();
      for (size_t k = 0; k < loading.size(); ++k) {
        if (std::abs(loading[k]) >= least_loading) moved.push_back(k);
      }
    }
  }

  /// The predictor at the rows, after each coordinate has been updated once.
  const Vector& sweep() {
    for (size_t j = 0; j < z_.size(); ++j) {
      const double move = slice(j);
      z_[j] += move;
      for (const size_t k : moved_[j]) predictor_[k] += move * shape_.loadings[j][k];
    }
    return predictor_;
  }

  /// Of row k, averaged over its remainder to second order.
  double log_likelihood(size_t k, double predictor) const {
    const size_t row = shape_.rows[k];
    const LogKernel kernel =
        kernel_of(sample_.family_at(row), sample_.outcome(row), predictor, family_values(at_, sample_, row));
    return kernel.value - std::min(shape_.remainder[k], 2.0) * kernel.weight / 2;
  }

 private:
  struct StandIn {
    double centre;
    double slope;
    double weight;
  };

  double log_density(size_t j, double move) const {
    double sum = -square(z_[j] + move) / 2;
    for (const size_t k : moved_[j]) {
      const double predictor = predictor_[k] + move * shape_.loadings[j][k];
      const auto [centre, slope, weight] = stand_ins_[k];
      sum += log_likelihood(k, predictor) - (predictor - centre) * (slope - weight * (predictor - centre) / 2);
    }
    return sum;
  }

  double slice(size_t j) {
    constexpr double width = 4;
    const double level = log_density(j, 0) + std::log(random_.uniform());
    double low = -width * random_.uniform();
    double high = low + width;
    for (size_t step = 0; step < most_steps_out && log_density(j, low) > level; ++step) low -= width;
    for (size_t step = 0; step < most_steps_out && log_density(j, high) > level; ++step) high += width;
    while (high - low > 1e-12) {
      const double move = std::lerp(low, high, random_.uniform());
      if (log_density(j, move) > level) return move;
      (move < 0 ? low : high) = move;
    }
    return 0;
  }

  const Sample& sample_;
  const Parameters& at_;
  const LowRank& shape_;
  Random random_;
  Vector z_;
  Vector predictor_;
  std::vector<StandIn> stand_ins_;
  std::vector<std::vector<size_t>> moved_;  ///< The rows that each coordinate moves.
};

/// By weighting the draws with one over the row's likelihood. What is matched are the moments of its rarer outcome.
Lognormal without_row(const Chain& chain, const LowRank& shape, size_t k, Vector draws, double sign) {
  Vector log_weights;
  for (double& draw : draws) {
    log_weights.push_back(-chain.log_likelihood(k, draw));
    draw *= sign;
  }
  const Lognormal matched = Lognormal::matching(draws, shape.remainder[k], normalised_weights(log_weights));
  return {sign * matched.mean, matched.variance};
}

/// A chance has no far tail, so it needs no draws where the Gaussian all but rules the rarer outcome out too.
bool needs_drawing(const Sample& sample, const LatentState& state) {
  double rarer_outcomes = 0;
  for (size_t i = 0; i < sample.rows(); ++i) {
    const Family& family = sample.family_at(i);
    if (!(state.variance[i] > variance_for_drawing) || family.is_additive()) continue;
    if (!family.is_bounded()) return true;
    const double chance = gauss_hermite<32>().expectation(state.predictor[i], state.variance[i],
                                                          [&](double x) { return family.mean(x, 1); });
    rarer_outcomes += sample.exposures[i].trials * std::min(chance, 1 - chance);
  }
  return rarer_outcomes > negligible_outcomes;
}

std::optional<LatentDraws> draw_latent(const LatentMarginal& marginal, const Parameters& at, size_t count,
                                       Random random) {
  const Sample& sample = marginal.sample();
  if (sample.is_additive()) return std::nullopt;
  const LatentState state = marginal.gaussian(at).state;
  if (!needs_drawing(sample, state)) return std::nullopt;
  PseudoObservations pseudo = state.rows;
  std::vector<size_t> rows;
  for (size_t i = 0; i < sample.rows(); ++i) {
    if (state.variance[i] > least_variance_drawn && !sample.family_at(i).is_additive()) {
      rows.push_back(i);
    } else {
      pseudo.values[i] += state.skew[i] / pseudo.weights[i];
    }
  }
  const std::optional<LowRank> shape = factorise(marginal, state, pseudo, std::move(rows));
  if (!shape) return std::nullopt;

  Chain chain(sample, state, pseudo, *shape, random);
  for (size_t sweep = 0; sweep < warm_up_sweeps; ++sweep) chain.sweep();
  Matrix drawn(count, shape->rows.size());
  for (size_t s = 0; s < count; ++s) {
    const Vector& predictor = chain.sweep();
    for (size_t k = 0; k < predictor.size(); ++k) drawn(s, k) = predictor[k];
  }
  LatentDraws result{marginal.sds_of(pseudo), {}, Matrix(sample.rows(), count), {}};
  for (size_t k = 0; k < shape->rows.size(); ++k) {
    const size_t i = shape->rows[k];
    // The first-order move from mode to mean is left for the variance that was not drawn.
    pseudo.values[i] -= shape->remainder[k] * pseudo.weight_slopes[i] / pseudo.weights[i] / 2;
    // No far tail decides a chance, and reweighted draws give it less accurately than matched moments do.
    const bool cavities_serve = sample.approximation == Approximation::corrected && sample.family_at(i).is_bounded();
    if (cavities_serve || pseudo.weights[i] * state.variance[i] > most_leverage) continue;
    const bool is_full = 2 * sample.observed[i] > sample.family_at(i).range(sample.exposures[i].trials).upper;
    Lognormal& own = result.held_out[i] =
        without_row(chain, *shape, k, {drawn.column(k).begin(), drawn.column(k).end()}, is_full ? -1 : 1);
    own.mean -= sample.exposures[i].offset;
  }
  for (const size_t k : shape->pivots) {
    const size_t i = shape->rows[k];
    const double centre = mean(drawn.column(k));
    result.sds[i] = pivot_sd;
    pseudo.values[i] = centre - sample.exposures[i].offset;
    for (size_t s = 0; s < count; ++s) result.deviations(i, s) = drawn(s, k) - centre;
  }
  result.columns = marginal.columns_for(pseudo.values);
  return result;
}

}  // namespace

Lognormal Lognormal::matching(std::span<const double> means, double variance, std::span<const double> weights) {
  const double top = std::ranges::max(means);
  double first = 0;
  double second = 0;
  for (size_t s = 0; s < means.size(); ++s) {
    const double value = std::exp(means[s] - top);
    const double weight = weights.empty() ? 1 / real(means.size()) : weights[s];
    first += weight * value;
    second += weight * square(value);
  }
  const double between = std::max(0.0, std::log(second / square(first)));
  return {top + std::log(first) - between / 2, variance + between};
}

std::unique_ptr<Solver> LatentDraws::solver(const Marginal& marginal) const {
  return marginal.latent()->given(sds, side_by_side(columns, deviations));
}

const LatentDraws* LatentSampler::at(size_t draw) {
  if (marginal_ == nullptr) return nullptr;
  if (latest_ != draw) {
    latest_.reset();
    draws_ = draw_latent(*marginal_, posterior_.draws[draw],
                         std::max(least_draws, ceil_divide(draws_in_all, posterior_.draws.size())),
                         Random({}, Purpose::chain, draw));
    latest_ = draw;
  }
  return draws_ ? &*draws_ : nullptr;
}

Matrix coefficient_shifts(const Gls& gls, const Sums& sums, size_t count) {
  Matrix shifts(gls.coefficients.size(), count);
  for (size_t s = 0; s < count; ++s) {
    for (size_t k = 0; k < shifts.rows(); ++k)
      shifts(k, s) = dot(gls.covariance.column(k), sums.gram.column(sums.gram.columns() - count + s));
  }
  return shifts;
}

}  // namespace whittle
