#include "inference/latent/laplace_error.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "inference/latent/latent_draws.hpp"
#include "inference/sampling/psis.hpp"
#include "inference/sampling/representative_draws.hpp"
#include "linalg/dense.hpp"
#include "linalg/gauss_hermite.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr std::string_view checking_laplace = "checking the Laplace approximation";
/// The variance of the log weights grows with the rows, so beyond these no sample is reliable.
constexpr size_t most_rows_sampled = 2000;
/// Each serves twice, with both signs.
constexpr size_t pairs_per_task = 64;
constexpr size_t tasks_at_estimate = 4;
constexpr double least_effective_size = 50;
constexpr double log_scale_step = 0.1;

/// What the log density of a row has beyond its second-order expansion at the mode.
class Remainder {
 public:
  Remainder(const Sample& sample, const LatentMode& mode, size_t row)
      : family_(*sample.family),
        outcome_(sample.outcome(row)),
        own_(mode.parameters.of_family()),
        centre_(mode.predictor[row]),
        at_centre_(family_.kernel(outcome_, centre_, own_)) {}

  double operator()(double move) const {
    return family_.kernel(outcome_, centre_ + move, own_).value - at_centre_.value -
           move * (at_centre_.slope - move * at_centre_.weight / 2);
  }

 private:
  const Family& family_;
  Outcome outcome_;
  Values own_;
  double centre_;
  LogKernel at_centre_;
};

/// For draws from the Gaussian approximation. Each is what kriging misses of a field from the prior.
Vector log_weights(const Laplace& laplace, const LatentMode& mode, const Seed& seed, size_t task) {
  Vector sums(2 * pairs_per_task, not_a_number);
  if (std::isnan(mode.log_likelihood)) return sums;
  const Sample& sample = laplace.sample();
  const Parameters& at = mode.parameters;
  const Vector sds = expand(sample, mode.predictor, at.of_family()).sds();
  std::vector<Random> streams;
  for (size_t s = 0; s < pairs_per_task; ++s) streams.emplace_back(seed, Purpose::latent, task * pairs_per_task + s);
  const Vector nuggets = noise_variances(at, sample.sites);
  Matrix errors = laplace.backend().simulate(at, sample.sites, streams);
  const size_t terms = laplace.regression().terms();
  Matrix columns(sample.rows(), terms + 1 + pairs_per_task);
  std::ranges::copy(laplace.regression().columns().values(), columns.data());
  for (size_t s = 0; s < pairs_per_task; ++s) {
    for (size_t i = 0; i < sample.rows(); ++i) {
      const double latent = errors(i, s) + std::sqrt(nuggets[i]) * streams[s].normal();
      errors(i, s) = sds[i] * streams[s].normal();
      columns(i, terms + 1 + s) = latent + errors(i, s);
    }
  }
  Solution found = laplace.latent().given(sds, std::move(columns))->solve(at);
  const std::optional<Gls> gls =
      found.sums.ok() ? laplace.regression().gls(found.sums.leading(terms + 1)) : std::nullopt;
  if (!gls) return sums;

  const Matrix coefficients = mode.criterion == Criterion::reml ? coefficient_shifts(*gls, found.sums, pairs_per_task)
                                                                : Matrix(terms, pairs_per_task);
  sums.assign(sums.size(), 0);
  for (size_t i = 0; i < sample.rows(); ++i) {
    const Remainder remainder(sample, mode, i);
    for (size_t s = 0; s < pairs_per_task; ++s) {
      double solved = found.precision.solved(i, terms + 1 + s);
      for (size_t k = 0; k < terms; ++k) solved -= found.precision.solved(i, k) * coefficients(k, s);
      const double move = square(sds[i]) * solved - errors(i, s);
      sums[2 * s] += remainder(move);
      sums[2 * s + 1] += remainder(-move);
    }
  }
  return sums;
}

double log_mean_exp(std::span<const double> values) { return log_sum_exp(values) - std::log(real(values.size())); }

/// The rows of each level of the finest group, if that has few to a level. Otherwise each row alone.
std::vector<std::vector<size_t>> clusters_of(const Sites& sites) {
  constexpr size_t most_rows_in_level = 10;
  const BasisRows* finest = nullptr;
  for (const BasisRows& basis : sites.terms.bases) {
    if (basis.values.columns() == 1 && basis.columns * most_rows_in_level >= sites.rows() &&
        (finest == nullptr || basis.columns > finest->columns))
      finest = &basis;
  }
  std::vector<std::vector<size_t>> clusters(finest != nullptr ? finest->columns : sites.rows());
  for (size_t row = 0; row < sites.rows(); ++row) clusters[finest != nullptr ? finest->first[row] : row].push_back(row);
  return clusters;
}

/// The correction if, given the data, the rows of a cluster moved as one and the clusters were independent.
double by_clusters(const Sample& sample, const LatentMode& mode) {
  double sum = 0;
  for (const std::vector<size_t>& rows : clusters_of(sample.sites)) {
    std::vector<Remainder> remainders;
    for (const size_t row : rows) remainders.emplace_back(sample, mode, row);
    sum += std::log(gauss_hermite<16>().expectation(0, 1, [&](double z) {
      double total = 0;
      for (size_t k = 0; k < rows.size(); ++k) total += remainders[k](z * std::sqrt(mode.variance[rows[k]]));
      return std::exp(total);
    }));
  }
  return sum;
}

}  // namespace

LaplaceError measure_laplace_error(const Team& team, const Laplace& laplace, const CovarianceModel& model,
                                   const Parameters& estimate, const Seed& seed) {
  const LatentMode centre = laplace.mode(estimate);
  LaplaceError error;
  if (laplace.sample().rows() <= most_rows_sampled) {
    const Vector ratios = team.gather({checking_laplace, tasks_at_estimate, fingerprint({&estimate, 1})},
                                      [&](size_t task) { return log_weights(laplace, centre, seed, task); });
    if (std::isfinite(log_mean_exp(ratios))) {
      const Smoothed smoothed = pareto_smooth(ratios);
      error.pareto_k = smoothed.pareto_k;
      if (smoothed.pareto_k <= pareto_k_limit && effective_size(smoothed.weights) >= least_effective_size)
        error.correction = log_mean_exp(ratios);
    }
  }
  if (std::ranges::all_of(model.estimated(), [](Item item) { return item->sets_correlation(); })) return error;

  const std::vector<Parameters> sides = {estimate.scaled(std::exp(-log_scale_step)),
                                         estimate.scaled(std::exp(log_scale_step))};
  enum Column : size_t { log_likelihood, correction };
  const auto found = team.gather({checking_laplace, sides.size(), fingerprint(sides)}, [&](size_t side) {
    const LatentMode mode = laplace.mode(sides[side]);
    return std::vector{std::array{mode.log_likelihood, error.is_reliable()
                                                           ? log_mean_exp(log_weights(laplace, mode, seed, 0))
                                                           : by_clusters(laplace.sample(), mode)}};
  });
  // A posterior for the logarithm of an sd is never much flatter than this.
  const double curvature = std::max(
      1.0, (2 * centre.log_likelihood - found[0][log_likelihood] - found[1][log_likelihood]) / square(log_scale_step));
  const double step = (found[1][correction] - found[0][correction]) / (2 * log_scale_step) / curvature;
  if (!std::isfinite(step)) return error;
  error.sd_factor = std::exp(step);
  error.shift = std::abs(step) * std::sqrt(curvature);
  return error;
}

Vector laplace_corrections(const Team& team, const Laplace& laplace, const WeightedDraws& posterior, const Seed& seed) {
  const WeightedDraws few = representative_draws(posterior, 4 * posterior.draws[0].values().size());
  const Matrix emulator = linear_emulator(few, posterior.draws);
  if (emulator.empty()) return {};
  const Vector measured = team.gather({checking_laplace, few.draws.size(), fingerprint(few.draws)}, [&](size_t task) {
    return Vector{log_mean_exp(log_weights(laplace, laplace.mode(few.draws[task]), seed, 0))};
  });
  if (!std::isfinite(mean(measured))) return {};
  const auto [least, most] = std::ranges::minmax(measured);
  const Matrix extended = multiply(emulator, Matrix::from_columns({measured}));
  Vector corrections;
  for (const double value : extended.values()) corrections.push_back(std::clamp(value, least, most));
  return corrections;
}

}  // namespace whittle
