#include "prediction/conditional.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "field/gaussian_noise.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

const Parameters& pick(const WeightedDraws& posterior, Random& random) {
  double rest = random.uniform();
  size_t k = 0;
  while (k + 1 < posterior.draws.size() && (rest -= posterior.weights[k]) > 0) ++k;
  return posterior.draws[k];
}

/// For each stream, the weights that combine the columns into the residual under drawn coefficients.
Matrix draw_coefficients(const Regression& regression, const Sums& all, std::span<Random> streams) {
  const std::optional<Gls> gls = all.ok() ? regression.gls(all.leading(regression.terms() + 1)) : std::nullopt;
  if (!gls) fail<NumericalError>("the covariance is singular, so no conditional draw can be made: allow some noise");
  Matrix values(regression.terms(), streams.size());
  for (size_t s = 0; s < streams.size(); ++s) {
    for (double& z : values.column(s)) z = streams[s].normal();
  }
  values = Cholesky(gls->covariance).colour(values);
  Matrix weights(regression.terms() + 1, streams.size(), 1);
  for (size_t s = 0; s < streams.size(); ++s) {
    for (size_t k = 0; k < values.rows(); ++k) weights(k, s) = -values(k, s) - gls->coefficients[k];
  }
  return weights;
}

Matrix draw_given(Backend& backend, const Problem& problem, const Parameters& parameters, const Targets& targets,
                  std::span<Random> streams) {
  const Regression& regression = problem.regression();
  const size_t rows = regression.rows();
  const size_t terms = regression.terms();
  const Matrix free = backend.simulate(parameters, stack(problem.sample().sites, targets.sites), streams);
  Matrix columns(rows, terms + 1 + streams.size());
  std::ranges::copy(problem.columns_at(parameters).values(), columns.data());
  Sites observed = problem.sample().sites;
  observed.known_sd = problem.known_sd_at(parameters);
  const Vector noise = noise_variances(parameters, observed);
  for (size_t s = 0; s < streams.size(); ++s) {
    for (size_t i = 0; i < rows; ++i)
      columns(i, terms + 1 + s) = free(i, s) + std::sqrt(noise[i]) * streams[s].normal();
  }

  Matrix result = free.row_block(rows, targets.sites.rows());
  const Matrix own_columns = regression.columns_at(targets.design);
  std::optional<Matrix> coefficients;
  const auto correct = [&](size_t /*draw*/, const Sums& sums, const Kriged& kriged) {
    if (!coefficients) coefficients = draw_coefficients(regression, sums, streams);
    const size_t count = kriged.columns.rows();
    Matrix shortfall(count, terms + 1);
    for (size_t c = 0; c <= terms; ++c) {
      for (size_t t = 0; t < count; ++t) shortfall(t, c) = kriged.columns(t, c) - own_columns(kriged.first + t, c);
    }
    const Matrix of_data = multiply(shortfall, *coefficients);
    for (size_t s = 0; s < streams.size(); ++s) {
      for (size_t t = 0; t < count; ++t)
        result(kriged.first + t, s) += of_data(t, s) - kriged.columns(t, terms + 1 + s);
    }
  };
  const std::unique_ptr<Solver> solver = problem.with_columns(parameters, columns);
  solver->kriger(targets.sites)->krige({&parameters, 1}, 0, targets.sites.rows(), correct);
  if (!coefficients) draw_coefficients(regression, {}, streams);
  return result;
}

}  // namespace

Matrix draw_expected(Backend& simulator, const Problem& problem, const Parameters& parameters,
                     const ResponseScale& scale, const Targets& targets, std::span<Random> streams) {
  Matrix values = draw_given(simulator, problem, parameters, targets, streams);
  if (!targets.has_trend || scale.is_identity()) return values;
  const Vector noise = noise_variances(parameters, targets.sites);
  for (size_t s = 0; s < values.columns(); ++s) {
    for (size_t t = 0; t < values.rows(); ++t)
      values(t, s) = scale.expected(values(t, s), noise[t], targets.exposures[t]);
  }
  return values;
}

Matrix conditional_draws(const Team& team, Backend& backend, const Problem& problem, const WeightedDraws& posterior,
                         const Targets& targets, size_t count, const Seed& seed) {
  const ResponseScale scale(problem.sample(), posterior);
  const size_t chunk = posterior.draws.size() == 1 ? draws_sharing : 1;
  const auto work = [&](size_t task) {
    std::vector<Random> streams;
    for (size_t d = task * chunk; d < std::min(count, (task + 1) * chunk); ++d)
      streams.emplace_back(seed, Purpose::conditional, d);
    Random choice(seed, Purpose::conditional, task, 1);
    const Matrix values = draw_expected(backend, problem, pick(posterior, choice), scale, targets, streams);
    return Vector(values.values().begin(), values.values().end());
  };
  Matrix draws(targets.sites.rows(), count);
  team.run({"drawing fields", ceil_divide(count, chunk), fingerprint(posterior.draws)}, work,
           [&](size_t task, std::span<const double> values) { std::ranges::copy(values, &draws(0, task * chunk)); });
  return draws;
}

}  // namespace whittle
