#include "inference/latent/latent_marginal.hpp"

#include <algorithm>

#include "numerics/error.hpp"

namespace whittle {
namespace {

/// Up to this many draws are steps of a search. Each rank finds their states itself, since all will start from them.
constexpr size_t most_shared_states = 4;
constexpr size_t points_per_task = 8;
constexpr size_t least_rows_for_coarse_sketch = 500;
/// An approximation of the fields themselves divides by each row's error.
constexpr double least_local_sd = 3e-3;

/// A Likelihood that is all determinant, since no common scale of the sds has a closed form here.
Likelihood unscalable(const LatentState& state) { return {-2 * state.log_likelihood, 0, 0}; }

Vector all_family_values(const Parameters& at) {
  Vector values;
  for (size_t r = 0; r < at.layout().response_count(); ++r) append(values, at.of_family(r));
  return values;
}

}  // namespace

LatentState LatentMarginal::cold_start() const {
  LatentState start{
      .predictor = sample().response, .variance = Vector(sample().rows()), .skew = Vector(sample().rows())};
  for (size_t i = 0; i < sample().rows(); ++i) start.predictor[i] += sample().exposures[i].offset;
  return start;
}

Vector LatentMarginal::find_units() const {
  Vector units;
  for (size_t i = 0; i < sample().rows(); ++i) {
    while (units.size() <= response_at(sample().sites, i))
      units.push_back(regression().unit_of(sample(), units.size()));
  }
  return units;
}

double LatentMarginal::constants(const Parameters& at) const {
  Vector own = all_family_values(at);
  if (constants_ && constants_->first == own) return constants_->second;
  double sum = 0;
  for (size_t i = 0; i < sample().rows(); ++i)
    sum += constant_of(sample().family_at(i), sample().outcome(i), family_values(at, sample(), i));
  return constants_.emplace(std::move(own), sum).second;
}

Matrix LatentMarginal::columns_for(const Vector& values, const Vector& further) const {
  const size_t terms = regression().terms();
  Matrix columns(values.size(), terms + (further.empty() ? 1 : 2));
  std::ranges::copy(further, std::ranges::copy(regression().columns().values(), columns.data()).out);
  for (size_t i = 0; i < values.size(); ++i) columns(i, terms) += values[i] - sample().response[i];
  return columns;
}

Vector LatentMarginal::sds_of(const PseudoObservations& rows) const {
  Vector sds = rows.sds();
  const Vector& known = sample().sites.known_sd;
  for (size_t i = 0; i < known.size(); ++i) sds[i] = std::hypot(sds[i], known[i]);
  for (size_t i = 0; i < sds.size() && is_local(); ++i) {
    if (sample().is_exact(i)) sds[i] = std::max(sds[i], least_local_sd * unit(i));
  }
  return sds;
}

std::uint32_t LatentMarginal::key_of(Draws draws) const {
  return fingerprint(draws) + static_cast<std::uint32_t>(sample().approximation);
}

LatentState LatentMarginal::state(const Parameters& at) const {
  const LatentState& start = memory_.start;
  return std::isfinite(start.log_likelihood) && start.parameters == at
             ? start
             : converge(at, start.criterion, start, Accuracy::full);
}

const LatentState& LatentMarginal::shared_state(const Parameters& at, Criterion criterion) const {
  if (!anchor()) follow(at);
  std::vector<LatentState>& recent = memory_.recent;
  for (const LatentState& known : recent) {
    if (known.parameters == at && known.criterion == criterion) return known;
  }
  if (recent.size() > most_shared_states) recent.erase(recent.begin());
  LatentState& start = memory_.start;
  const LatentState& found = recent.emplace_back(converge(at, criterion, start, Accuracy::full));
  if (std::isfinite(found.log_likelihood) &&
      (start.criterion != criterion || !(start.log_likelihood > found.log_likelihood)))
    start = found;
  return found;
}

std::vector<Likelihood> LatentMarginal::likelihoods(Draws draws, Criterion /*criterion*/) const {
  std::vector<Likelihood> values;
  for (const Parameters& draw : draws)
    values.push_back(unscalable(converge(draw, Criterion::reml, memory_.start, Accuracy::rough)));
  return values;
}

std::vector<Likelihood> LatentMarginal::likelihoods(const Team& team, std::string_view label, Draws draws,
                                                    Criterion criterion) const {
  std::vector<Likelihood> values;
  if (draws.size() <= most_shared_states) {
    for (const Parameters& draw : draws) values.push_back(unscalable(shared_state(draw, criterion)));
    return values;
  }
  for (const double value : team.gather({label, draws.size(), key_of(draws)}, [&](size_t task) {
         return Vector{converge(draws[task], criterion, memory_.start, Accuracy::full).log_likelihood};
       }))
    values.push_back(unscalable({.log_likelihood = value}));
  return values;
}

Vector LatentMarginal::gains(const Team& team, std::string_view label, const Parameters& centre, Draws near,
                             Criterion criterion) const {
  const LatentState& from = shared_state(centre, criterion);
  if (std::isnan(from.log_likelihood)) return Vector(near.size(), not_a_number);
  std::vector<Parameters> points = {centre};
  append(points, near);
  // Points that share the family's values share a solver, and so its vector lanes.
  const size_t most = sample().rows() > 1000 ? 1 : points_per_task;
  std::vector<Draws> tasks;
  for (size_t first = 0, last = 0; first < points.size(); first = last) {
    while (last < std::min(points.size(), first + most) &&
           all_family_values(points[first]) == all_family_values(points[last]))
      ++last;
    tasks.push_back(Draws(points).subspan(first, last - first));
  }
  const Vector values = team.gather({label, tasks.size(), ~key_of(points)},
                                    [&](size_t task) { return after_one_step(from, tasks[task]); });
  Vector result(values.begin() + 1, values.end());
  for (double& value : result) value -= values[0];
  return result;
}

/// By Gauss-Hermite quadrature with two nodes.
double LatentMarginal::mean_log_density(const LatentState& state, const Parameters& at) const {
  double sum = constants(at);
  for (size_t i = 0; i < sample().rows(); ++i) {
    const double sd = std::sqrt(std::max(state.variance[i], 0.0));
    for (const double predictor : {state.predictor[i] - sd, state.predictor[i] + sd})
      sum += log_kernel(sample().family_at(i), sample().outcome(i), predictor, family_values(at, sample(), i)) / 2;
  }
  return sum;
}

Sketch LatentMarginal::sketch(const Parameters& at) const {
  // An additive family has no kernel, and its pseudo-observations follow its scale too closely to be held.
  if (sample().has_additive()) return nullptr;
  // Nested fields need all their neighbours, and with a family's parameters such a sketch would save too little.
  if (at.field_count() > 1 && !all_family_values(at).empty()) return nullptr;
  LatentState found = state(at);
  if (std::isnan(found.log_likelihood)) return nullptr;
  std::shared_ptr<LatentSolver> coarse;
  if (at.field_count() == 1 && !at.layout().is_joint() && sample().rows() >= least_rows_for_coarse_sketch) {
    coarse = sketching_backend().latent(sample().sites);
    coarse->local()->follow(at);
  }
  Sketch of_fields = sketch_by((coarse ? *coarse : *fields_).given(sds_of(found.rows), columns_for(found.rows.values)));
  // It holds `coarse` for the solver, which refers to that.
  return [this, coarse, of_fields = std::move(of_fields), found = std::move(found)](Draws draws) {
    Vector values = of_fields(draws);
    for (size_t d = 0; d < draws.size() && !all_family_values(draws[d]).empty(); ++d)
      values[d] += mean_log_density(found, draws[d]);
    return values;
  };
}

void LatentMarginal::restart_at(const Parameters& estimate, Criterion criterion) const {
  memory_ = {cold_start()};
  gaussian_.reset();
  shared_state(estimate, criterion);
}

const LatentMarginal::Gaussian& LatentMarginal::gaussian(const Parameters& at) const {
  if (gaussian_ && gaussian_->state.parameters == at) return *gaussian_;
  gaussian_.reset();
  LatentState found = state(at);
  if (std::isnan(found.log_likelihood))
    fail<NumericalError>(
        "the latent field has no mode at the fitted parameters: lower the smoothness, or tighten the priors");
  PseudoObservations rows = found.rows;
  for (size_t i = 0; i < rows.values.size(); ++i) rows.values[i] += found.skew[i] / rows.weights[i];
  const Matrix columns = columns_for(rows.values);
  const Vector sds = sds_of(rows);
  return gaussian_.emplace(
      Gaussian{std::move(found), rows.values, sds, columns, fields_->for_predictions(sds, columns)});
}

GaussianRows LatentMarginal::gaussian_at(const Parameters& at) const {
  const Gaussian& found = gaussian(at);
  return {*found.solver, found.columns, found.sds};
}

void LatentMarginal::forget() const {
  gaussian_.reset();
  memory_.recent.clear();
  memory_.start.log_likelihood = not_a_number;
}

void LatentMarginal::in_isolation(const std::function<void()>& task) const {
  const Memory kept = memory_;
  task();
  memory_ = kept;
}

void LatentMarginal::fail_to_evaluate(std::string_view where) const {
  if (sample().is_additive()) fail<NumericalError>("the approximation did not settle {}: {}", where, singular_remedy);
  fail<NumericalError>(
      "the linear predictor has no mode {}. Check that any offset is a logarithm, and that any fixed sd is on the "
      "scale of the link",
      where);
}

}  // namespace whittle
