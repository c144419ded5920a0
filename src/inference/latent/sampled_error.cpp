#include "inference/latent/sampled_error.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "inference/latent/latent_draws.hpp"
#include "inference/sampling/psis.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// The variance of the log weights grows with the rows, so beyond these no sample is reliable.
constexpr size_t most_rows_sampled = 2000;
/// Each serves twice, with both signs.
constexpr size_t pairs_per_task = 64;
constexpr size_t tasks = 4;
constexpr double least_effective_size = 50;

/// The log density of a row, less that of its pseudo-observation, where the predictor has moved from its centre.
double log_ratio(const Sample& sample, const LatentState& state, size_t row, double move) {
  const double predictor = state.predictor[row] + move;
  const double weight = state.rows.weights[row];
  const double residual = state.rows.values[row] + sample.exposures[row].offset - predictor;
  return log_kernel(sample.family_at(row), sample.outcome(row), predictor,
                    family_values(state.parameters, sample, row)) +
         (log_two_pi - std::log(weight) + weight * square(residual)) / 2;
}

/// For draws from the Gaussian approximation. Each is what kriging misses of a field from the prior.
Vector log_weights(const LatentMarginal& marginal, const LatentState& state, const Seed& seed, size_t task) {
  Vector sums(2 * pairs_per_task, not_a_number);
  if (std::isnan(state.log_likelihood)) return sums;
  const Sample& sample = marginal.sample();
  const Parameters& at = state.parameters;
  const Vector sds = state.rows.sds();
  std::vector<Random> streams;
  for (size_t s = 0; s < pairs_per_task; ++s) streams.emplace_back(seed, Purpose::latent, task * pairs_per_task + s);
  const Vector nuggets = noise_variances(at, sample.sites);
  Matrix errors = marginal.backend().simulate(at, sample.sites, streams);
  const size_t terms = marginal.regression().terms();
  Matrix columns(sample.rows(), terms + 1 + pairs_per_task);
  std::ranges::copy(marginal.regression().columns().values(), columns.data());
  for (size_t s = 0; s < pairs_per_task; ++s) {
    for (size_t i = 0; i < sample.rows(); ++i) {
      const double latent = errors(i, s) + std::sqrt(nuggets[i]) * streams[s].normal();
      errors(i, s) = sds[i] * streams[s].normal();
      columns(i, terms + 1 + s) = latent + errors(i, s);
    }
  }
  Solution found = marginal.given(sds, std::move(columns))->solve(at);
  const std::optional<Gls> gls =
      found.sums.ok() ? marginal.regression().gls(found.sums.leading(terms + 1)) : std::nullopt;
  if (!gls) return sums;

  const Matrix coefficients = state.criterion == Criterion::reml ? coefficient_shifts(*gls, found.sums, pairs_per_task)
                                                                 : Matrix(terms, pairs_per_task);
  sums.assign(sums.size(), -state.rows.log_ratio);
  for (size_t i = 0; i < sample.rows(); ++i) {
    for (size_t s = 0; s < pairs_per_task; ++s) {
      double solved = found.precision.solved(i, terms + 1 + s);
      for (size_t k = 0; k < terms; ++k) solved -= found.precision.solved(i, k) * coefficients(k, s);
      const double move = square(sds[i]) * solved - errors(i, s);
      sums[2 * s] += log_ratio(sample, state, i, move);
      sums[2 * s + 1] += log_ratio(sample, state, i, -move);
    }
  }
  return sums;
}

}  // namespace

SampledError sample_latent_error(const Team& team, const LatentMarginal& marginal, const Parameters& estimate,
                                 const Seed& seed) {
  if (marginal.sample().rows() > most_rows_sampled) return {};
  const LatentState state = marginal.state(estimate);
  const Vector ratios = team.gather({"sampling the linear predictor", tasks, fingerprint({&estimate, 1})},
                                    [&](size_t task) { return log_weights(marginal, state, seed, task); });
  const double correction = log_sum_exp(ratios) - std::log(real(ratios.size()));
  if (!std::isfinite(correction)) return {};
  const Smoothed smoothed = pareto_smooth(ratios);
  const bool is_reliable =
      smoothed.pareto_k <= pareto_k_limit && effective_size(smoothed.weights) >= least_effective_size;
  return {is_reliable ? correction : not_a_number, smoothed.pareto_k};
}

}  // namespace whittle
