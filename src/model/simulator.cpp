#include "model/simulator.hpp"

#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "inference/varying/surface_fit.hpp"
#include "model/response.hpp"
#include "model/rules.hpp"
#include "model/varying.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

Prior prior_of(const CovarianceModel& covariance, const Model& model, const Domain& domain, const Box& sides) {
  require_prior_form(covariance, model, "a simulation");
  return {covariance, model, scale_of(sides, domain.duration.value_or(0), 1, covariance)};
}

/// With variance 1, by Bailey's (1994) form of Box and Muller's method.
double student_draw(double degrees, Random& random) {
  const double radius = std::sqrt((degrees - 2) * std::expm1(-2 / degrees * std::log(random.uniform())));
  return radius * std::cos(2 * pi * random.uniform());
}

void multiply_by(const Vector& factors, Vector& values) {
  std::ranges::transform(values, factors, values.begin(), std::multiplies());
}

}  // namespace

Simulator::Simulator(Model model, Vector coefficients, const SolverOptions& solver, const Domain& domain,
                     const Box& sides, Departures departures)
    : model_(std::move(model)),
      coefficients_(std::move(coefficients)),
      covariance_(model_, domain.space),
      prior_(prior_of(covariance_, model_, domain, sides)),
      departures_(std::move(departures)) {
  drop_what_is_absent(model_, domain.space);
  require_valid(model_.varying, covariance_, Method::ml);
  require_valid(model_.response, Method::ml, domain.known_errors);
  if (estimates_power(model_.response)) throw OptionError("transform", "box-cox", "a simulation needs its `fix.power`");
  if (!prior_.proper()) throw OptionError("prior.bounded", "false", "an unbounded prior cannot be drawn from");
  require_valid(model_.fields, solver);
  solver_ = choose_solver({.model = covariance_,
                           .fields = model_.fields,
                           .options = solver,
                           .cover = domain.cover,
                           .rows = domain.rows,
                           .times = domain.times,
                           .ranks = domain.ranks,
                           .varies = varies(model_.varying),
                           .bases = basis_size(model_, domain.levels)});
}

Vector Simulator::coefficients_for(const Data& rows) const {
  const std::vector<std::string> terms = TrendDesign(model_, rows).term_names();
  if (coefficients_.empty()) return Vector(terms.size());
  if (coefficients_.size() == terms.size()) return coefficients_;
  throw OptionError("coefficients", fmt::format("{} values", coefficients_.size()),
                    fmt::format("the trend has {} terms ({}), and each needs one", terms.size(), join(terms)));
}

Vector Simulator::trend_at(const Data& rows, const Sites& sites) const {
  const TrendDesign design(model_, rows);
  const Matrix to_user = design.sample(rows).to_user;
  const Matrix columns = design.at(sites);
  Vector centred = coefficients_for(rows);
  Vector values(sites.rows());
  // to_user is unit upper triangular.
  for (size_t i = centred.size(); i-- > 0;) {
    for (size_t k = i + 1; k < centred.size(); ++k) centred[i] -= to_user(i, k) * centred[k];
    for (size_t row = 0; row < values.size(); ++row) values[row] += columns(row, i) * centred[i];
  }
  return values;
}

ResponseScale Simulator::scale_at(const Parameters& parameters) const {
  const Response& response = model_.response;
  return {family_of(response, {}, transformation_of(response, {})), response.transform, {{parameters}, {1}}};
}

void Simulator::observe(const Parameters& parameters, const Sites& sites, std::span<double> values,
                        Random& random) const {
  const Vector noise = noise_variances(parameters, sites);
  if (is_gaussian(model_.response) && model_.response.offset.empty() && std::ranges::max(noise) == 0) return;
  require_possible(model_.response, {}, {sites}, [](size_t row) { return fmt::format("simulated row {}", row); });
  const ResponseScale scale = scale_at(parameters);
  const std::vector<Exposure> exposures = exposures_at(model_.response, sites);
  for (size_t i = 0; i < values.size(); ++i) {
    const std::optional<double>& degrees = departures_.noise_degrees;
    if (degrees) values[i] += std::sqrt(noise[i]) * student_draw(*degrees, random);
    values[i] = scale.draw(values[i], degrees ? 0 : noise[i], exposures[i], parameters.of_family(), random);
  }
}

Parameters Simulator::with_stated_surfaces(const Parameters& base) const {
  // A basis centres, scales and limits its covariates by the rows that it is built on. These two suit any rows.
  constexpr double reach = 40;
  Sites ends{Points(2, covariance_.space().dimensions)};
  for (const std::string& name : covariates_of(model_.varying)) ends.covariates[name] = {{-reach, reach}};
  const auto basis = std::make_shared<const SurfaceBasis>(
      model_.varying, with_surface_inputs(ends, model_.varying, ends), covariance_.space().on_sphere, Matrix());
  Vector coefficients(basis->size() + local_count);
  for (size_t q = 0; q < local_count; ++q) {
    const SurfaceBasis::Surface& surface = basis->surface(static_cast<Local>(q));
    const auto own = std::ranges::find(surface.covariates, departures_.surfaces[q], &SurfaceBasis::Covariate::name);
    if (own != surface.covariates.end()) coefficients[surface.first + (own - surface.covariates.begin())] = own->unit;
  }
  return base.with_surfaces(basis, coefficients);
}

Parameters Simulator::parameters_for(const Sites& sites, const Seed& seed) const {
  Random stream(seed, Purpose::truth);
  const Parameters base = prior_.draw(stream);
  if (departures_.has_surfaces()) return with_stated_surfaces(base);
  return varies(model_.varying) ? draw_surfaces(base, model_.varying, sites, covariance_.space().on_sphere, stream)
                                : base;
}

Sites Simulator::further_sites(const Data& rows, const Sites& places, const std::vector<std::string>& without) const {
  return solver_sites(model_, rows.sites, places, Parts::without(model_, own_parts(model_, without)));
}

Simulator::Draw Simulator::draw(const Data& rows, const Seed& seed, const Sites& places,
                                const std::vector<std::string>& without) const {
  const Sites sites = solver_sites(model_, rows.sites);
  Draw result{parameters_for(sites, seed),
              coefficients_for(rows),
              trend_at(rows, rows.sites),
              {},
              Random(seed, Purpose::field)};
  const Parameters& truth = result.parameters;
  const Sites further = places.rows() > 0 ? further_sites(rows, places, without) : places;
  const Sites all = places.rows() > 0 ? stack(sites, further) : sites;
  Matrix field = solver_.plan->backend().simulate(truth, without_bases(all), {&result.terms_stream, 1});
  append(result.fields, field.values().first(sites.rows()));
  const auto add_terms = [&](const Sites& at, Matrix& sum) {
    Random same_stream = result.terms_stream;
    add_basis_draws(truth, at, {&same_stream, 1}, sum);
  };
  add_terms(all, field);
  for (size_t t = 0; t < model_.terms.size(); ++t) {
    Parts parts = Parts::none(model_);
    parts.terms[t] = true;
    const Sites grid = effect_sites(model_, rows.sites, t);
    Matrix effect(grid.rows(), 1);
    add_terms(solver_sites(model_, rows.sites, grid, parts), effect);
    Vector& values = result.effects.emplace_back(effect.values().begin(), effect.values().end());
    const std::string& name = model_.terms[t].covariate;
    if (model_.terms[t].basis->takes_levels()) continue;
    const double slope = result.coefficients[TrendDesign(model_, rows).column_of(name)];
    const double centre = mean(rows.sites.covariates.at(name).values);
    for (size_t k = 0; k < values.size(); ++k) values[k] += slope * (grid.covariates.at(name).values[k] - centre);
  }
  for (size_t i = 0; i < sites.rows(); ++i) result.response[i] += field(i, 0);
  Random noise_stream(seed, Purpose::noise);
  observe(truth, sites, result.response, noise_stream);
  if (places.rows() > 0)
    result.expected = expected_of(rows, truth, places, further, field.values().subspan(sites.rows()));
  if (!presence_) return result;
  result.presence = std::make_shared<const Draw>(presence_->draw(rows, seed_of_presence(seed), places, without));
  multiply_by(result.presence->response, result.response);
  multiply_by(result.presence->expected, result.expected);
  return result;
}

Vector Simulator::expected_of(const Data& rows, const Parameters& truth, const Sites& places, const Sites& further,
                              std::span<const double> random) const {
  const ResponseScale scale = scale_at(truth);
  const std::vector<Exposure> exposures = exposures_at(model_.response, places);
  const Vector noise = noise_variances(truth, further);
  Vector expected = trend_at(rows, places);
  for (size_t t = 0; t < places.rows(); ++t)
    expected[t] = scale.expected(expected[t] + random[t], noise[t], exposures[t]);
  return expected;
}

Vector Simulator::expected_at(const Data& rows, const Draw& drawn, const Sites& places,
                              const std::vector<std::string>& without, Vector fields, const Seed& seed) const {
  const Sites further = further_sites(rows, places, without);
  Matrix random = Matrix::from_columns({std::move(fields)});
  Random same_stream = drawn.terms_stream;
  add_basis_draws(drawn.parameters, further, {&same_stream, 1}, random);
  Vector expected = expected_of(rows, drawn.parameters, places, further, random.values());
  if (!presence_) return expected;
  const Seed own = seed_of_presence(seed);
  multiply_by(presence_->expected_at(rows, *drawn.presence, places, without,
                                     presence_->fields_at(rows, *drawn.presence, places, without, own), own),
              expected);
  return expected;
}

// Matheron's rule: a second draw at rows and places, plus the kriging of what it misses at the rows.
Vector Simulator::fields_at(const Data& rows, const Draw& drawn, const Sites& places,
                            const std::vector<std::string>& without, const Seed& seed) const {
  Sites sites = without_bases(solver_sites(model_, rows.sites));
  Sites further = without_bases(further_sites(rows, places, without));
  sites.known_sd = further.known_sd = {};
  Parameters at = drawn.parameters;
  const double variance = typical_variance(at, sites);
  if (!(variance > 0)) return Vector(places.rows());
  SolverPlan& plan = *solver_.plan;
  Random stream(seed, Purpose::places);
  const Matrix second = plan.simulator(sites.rows() + further.rows()).simulate(at, stack(sites, further), {&stream, 1});
  // Smooth fields and repeated places need some noise, which the second draw then has too.
  constexpr double noise_share = 1e-4;
  at.set(at.layout().item(names::noise_sd, 0), noise_share * std::sqrt(variance));
  if (at.noise_sd() == 0) sites.known_sd.assign(sites.rows(), noise_share * std::sqrt(variance));
  const Vector noise = noise_variances(at, sites);
  Matrix missed(sites.rows(), 1);
  for (size_t i = 0; i < sites.rows(); ++i)
    missed(i, 0) = drawn.fields[i] - second(i, 0) + std::sqrt(noise[i]) * stream.normal();
  const std::unique_ptr<Solver> solver = plan.backend().solver(sites, missed);
  Vector values(places.rows(), not_a_number);
  solver->kriger(further)->krige({&at, 1}, 0, places.rows(), [&](size_t, const Sums& sums, const Kriged& kriged) {
    for (size_t t = 0; sums.ok() && t < kriged.columns.rows(); ++t)
      values[kriged.first + t] = second(sites.rows() + kriged.first + t, 0) + kriged.columns(t, 0);
  });
  return values;
}

}  // namespace whittle
