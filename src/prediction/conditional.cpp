#include "prediction/conditional.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "field/gaussian_noise.hpp"
#include "inference/sampling/representative_draws.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "solver/solver_type.hpp"

namespace whittle {
namespace {

/// Consecutive draws take latent ones this far apart in their chain, and so are nearly independent.
constexpr size_t chain_stride = 37;

size_t pick(const WeightedDraws& posterior, double level) {
  double rest = level;
  size_t k = 0;
  while (k + 1 < posterior.draws.size() && (rest -= posterior.weights[k]) > 0) ++k;
  return k;
}

/// For each stream, the weights that combine the columns into the residual under drawn coefficients. The last `latent`
/// columns of the sums, if there are any, are what each stream adds to the response.
Matrix draw_coefficients(const Regression& regression, const Sums& all, size_t latent, std::span<Random> streams) {
  const std::optional<Gls> gls = all.ok() ? regression.gls(all.leading(regression.terms() + 1)) : std::nullopt;
  if (!gls) fail<NumericalError>("the covariance is singular, so no conditional draw can be made: {}", singular_remedy);
  Matrix values(regression.terms(), streams.size());
  for (size_t s = 0; s < streams.size(); ++s) {
    for (double& z : values.column(s)) z = streams[s].normal();
  }
  values = Cholesky(gls->covariance).colour(values);
  const Matrix shifts = coefficient_shifts(*gls, all, latent);
  Matrix weights(regression.terms() + 1, streams.size(), 1);
  for (size_t s = 0; s < streams.size(); ++s) {
    for (size_t k = 0; k < values.rows(); ++k)
      weights(k, s) = -values(k, s) - gls->coefficients[k] - (latent > 0 ? shifts(k, s) : 0);
  }
  return weights;
}

}  // namespace

ConditionalSampler::ConditionalSampler(Backend& simulator, const Marginal& marginal, const WeightedDraws& posterior,
                                       const Targets& targets)
    : simulator_(simulator),
      marginal_(marginal),
      posterior_(posterior),
      targets_(targets),
      scale_(scale_for(marginal, posterior, targets)),
      latent_(marginal, posterior) {
  if (const Presence* presence = targets.presence.get())
    presence_ = std::make_unique<ConditionalSampler>(
        presence->solver.simulator(presence->marginal.sample().rows() + targets.sites.rows()), presence->marginal,
        presence->posterior, presence->targets);
}

Matrix ConditionalSampler::predictors(size_t draw, size_t first, std::span<Random> streams) {
  const Targets& targets = targets_;
  const Parameters& parameters = posterior_.draws[draw];
  const Regression& regression = marginal_.regression();
  const size_t rows = regression.rows();
  const size_t terms = regression.terms();
  const LatentDraws* latent = latent_.at(draw);
  const size_t deviations = latent != nullptr ? streams.size() : 0;
  if (!free_) free_ = simulator_.draws_at(stack(marginal_.sample().sites, targets.sites), central_draw(posterior_));
  const Matrix free = free_(parameters, streams);
  Matrix columns(rows, terms + 1 + streams.size() + deviations);
  std::ranges::copy((latent != nullptr ? latent->columns : marginal_.gaussian_at(parameters).columns).values(),
                    columns.data());
  Sites observed = marginal_.sample().sites;
  observed.known_sd = latent != nullptr ? latent->sds : marginal_.gaussian_at(parameters).known_sd;
  const Vector noise = noise_variances(parameters, observed);
  for (size_t s = 0; s < streams.size(); ++s) {
    const std::span<double> own = columns.column(terms + 1 + s);
    for (size_t i = 0; i < rows; ++i) own[i] = free(i, s) + std::sqrt(noise[i]) * streams[s].normal();
    if (latent == nullptr) continue;
    const std::span<const double> deviation =
        latent->deviations.column((first + s) * chain_stride % latent->deviations.columns());
    std::ranges::copy(deviation, columns.column(terms + 1 + streams.size() + s).begin());
    std::ranges::transform(own, deviation, own.begin(), std::minus());
  }

  Matrix result = free.row_block(rows, targets.sites.rows());
  const Matrix own_columns = regression.columns_at(targets.design);
  std::optional<Matrix> coefficients;
  const auto correct = [&](size_t /*draw*/, const Sums& sums, const Kriged& kriged) {
    if (!coefficients) coefficients = draw_coefficients(regression, sums, deviations, streams);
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
  const std::unique_ptr<Solver> solver =
      latent != nullptr ? marginal_.latent()->given(latent->sds, columns) : marginal_.with_columns(parameters, columns);
  solver->kriger_of_means(targets.sites)->krige({&parameters, 1}, 0, targets.sites.rows(), correct);
  if (!coefficients) draw_coefficients(regression, {}, 0, streams);
  return result;
}

void ConditionalSampler::observe(const Parameters& at, const Vector& noise, std::span<double> values,
                                 Random& random) const {
  const std::vector<Exposure>& exposures = targets_.exposures;
  if (!at.layout().is_joint()) {
    for (size_t t = 0; t < values.size(); ++t)
      values[t] = scale_.draw(values[t], noise[t], exposures[t], at.of_family(), random);
    return;
  }
  // Each response has the same stream up to here. So their noises share these normals, and nothing else.
  const size_t response = response_at(targets_.sites, 0);
  const Matrix loadings = loadings_of(at, at.field_count());
  Random own({random.bits()}, Purpose::noise, response);
  for (size_t t = 0; t < values.size(); ++t) {
    for (size_t k = 0; k < loadings.columns(); ++k) values[t] += loadings(response, k) * random.normal();
    values[t] = scale_.draw(values[t], known_variance(targets_.sites, t), exposures[t], at.of_family(response), own);
  }
}

ConditionalSampler::Drawn ConditionalSampler::draw(size_t index, size_t first, double level, std::span<Random> streams,
                                                   bool with_observations) {
  Drawn drawn{predictors(index, first, streams), Matrix(targets_.sites.rows(), with_observations ? streams.size() : 0)};
  if (!targets_.has_trend) return drawn;
  const Parameters& at = posterior_.draws[index];
  const Vector noise = noise_variances(at, targets_.sites);
  for (size_t s = 0; s < streams.size(); ++s) {
    const std::span<double> values = drawn.expected.column(s);
    if (with_observations) {
      std::ranges::copy(values, drawn.observations.column(s).begin());
      observe(at, noise, drawn.observations.column(s), streams[s]);
    }
    scale_.to_expected(values, noise, targets_.exposures);
  }
  if (!presence_) return drawn;
  const Drawn present = presence_->draw(pick(presence_->posterior_, level), first, 0, streams, with_observations);
  for (const auto member : {&Drawn::expected, &Drawn::observations})
    std::ranges::transform((drawn.*member).values(), (present.*member).values(), (drawn.*member).data(),
                           std::multiplies());
  return drawn;
}

Simulation conditional_draws(const Team& team, Backend& simulator, const Marginal& marginal,
                             const WeightedDraws& posterior, const CellTargets& targets, const DrawPlan& plan,
                             bool with_observations, const Seed& seed) {
  const Targets& points = targets.points;
  ConditionalSampler sampler(simulator, marginal, posterior, points);
  const auto work = [&](size_t task) {
    std::vector<Random> streams;
    for (size_t d = task; d < plan.count; d += plan.tasks) streams.emplace_back(seed, Purpose::conditional, d);
    Random choice(seed, Purpose::conditional, task, 1);
    const size_t draw =
        pick(posterior, plan.parameter_sets ? (real(task % *plan.parameter_sets) + 0.5) / real(*plan.parameter_sets)
                                            : choice.uniform());
    const ConditionalSampler::Drawn drawn =
        sampler.draw(draw, task * ceil_divide(plan.count, plan.tasks), choice.uniform(), streams, with_observations);
    Vector values;
    append(values, targets.averaged(drawn.expected).values());
    append(values, drawn.observations.values());
    return values;
  };
  Simulation result{
      Matrix(targets.count(), plan.count), {}, Matrix(targets.count(), with_observations ? plan.count : 0)};
  team.run({"drawing fields in turn", plan.tasks, points.fingerprint(posterior.draws)}, work,
           [&](size_t task, std::span<const double> values) {
             for (Matrix* table : {&result.draws, &result.observations}) {
               for (size_t d = task; d < table->columns(); d += plan.tasks, values = values.subspan(table->rows()))
                 std::ranges::copy(values.first(table->rows()), table->column(d).begin());
             }
           });
  return result;
}

}  // namespace whittle
