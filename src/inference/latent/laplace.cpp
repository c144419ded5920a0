#include "inference/latent/laplace.hpp"

#include <algorithm>

#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr double least_weight = 1e-12;
constexpr size_t most_newton_steps = 150;
/// Newton's method has long converged by then, unless it goes round in a cycle.
constexpr size_t undamped_steps = 30;
/// The error of the likelihood is of the order of the square of the last step.
constexpr double rough_step = 0.02;
constexpr double last_step = 1e-4;
/// Up to this many draws are steps of a search. Each rank finds their modes itself, since all will start from them.
constexpr size_t most_shared_modes = 4;
constexpr size_t points_per_task = 8;

/// A Likelihood that is all determinant, since no common scale of the sds has a closed form here.
Likelihood unscalable(const LatentMode& mode) { return {-2 * mode.log_likelihood, 0, 0}; }

bool same_family_values(const Parameters& a, const Parameters& b) {
  return std::ranges::equal(a.of_family(), b.of_family());
}

/// Sets the variances, and moves the skew by `share` of the way to theirs.
void update_skew(const PseudoObservations& rows, const Precision& precision, const Gls& gls, double share,
                 LatentMode& mode) {
  for (size_t i = 0; i < mode.skew.size(); ++i) {
    const double of_trend = mode.criterion == Criterion::reml ? gls.trend_variance(precision.solved, i) : 0;
    mode.variance[i] = (1 - (precision.diagonal[i] - of_trend) / rows.weights[i]) / rows.weights[i];
    mode.skew[i] = std::lerp(mode.skew[i], -mode.variance[i] * rows.weight_slopes[i] / 2, share);
  }
}

/// Under ML the coefficients maximise the determinant's part too. Returns what the Gaussian likelihood loses by that.
double skew_coefficients(const PseudoObservations& rows, const Matrix& solved, const Vector& skew, Gls& gls) {
  Matrix pull(1, gls.coefficients.size());
  for (size_t k = 0; k < pull.columns(); ++k) {
    for (size_t i = 0; i < skew.size(); ++i) pull(0, k) += solved(i, k) * skew[i] / rows.weights[i];
  }
  for (size_t k = 0; k < pull.columns(); ++k) gls.coefficients[k] += dot(gls.covariance.column(k), pull.values());
  return gls.trend_variance(pull, 0) / 2;
}

}  // namespace

Vector PseudoObservations::sds() const {
  Vector result = weights;
  for (double& x : result) x = 1 / std::sqrt(x);
  return result;
}

PseudoObservations expand(const Sample& sample, const Vector& predictor, Values own) {
  const size_t count = predictor.size();
  PseudoObservations rows{Vector(count), Vector(count), Vector(count)};
  for (size_t i = 0; i < count; ++i) {
    const LogKernel kernel = sample.family->kernel(sample.outcome(i), predictor[i], own);
    const double weight = rows.weights[i] = std::max(kernel.weight, least_weight);
    rows.values[i] = predictor[i] - sample.exposures[i].offset + kernel.slope / weight;
    rows.weight_slopes[i] = kernel.weight_slope;
    rows.log_ratio += kernel.value + (log_two_pi - std::log(weight) + square(kernel.slope) / weight) / 2;
  }
  return rows;
}

LatentMode Laplace::cold_start() const {
  LatentMode start{
      .predictor = sample().response, .variance = Vector(sample().rows()), .skew = Vector(sample().rows())};
  for (size_t i = 0; i < sample().rows(); ++i) start.predictor[i] += sample().exposures[i].offset;
  return start;
}

double Laplace::constants(Values own) const {
  if (constants_ && std::ranges::equal(constants_->first, own)) return constants_->second;
  double sum = 0;
  for (size_t i = 0; i < sample().rows(); ++i) sum += sample().family->constant(sample().outcome(i), own);
  return constants_.emplace(Vector(own.begin(), own.end()), sum).second;
}

Matrix Laplace::columns_for(const Vector& values, const Vector& further) const {
  const size_t terms = regression().terms();
  Matrix columns(values.size(), terms + (further.empty() ? 1 : 2));
  std::ranges::copy(further, std::ranges::copy(regression().columns().values(), columns.data()).out);
  for (size_t i = 0; i < values.size(); ++i) columns(i, terms) += values[i] - sample().response[i];
  return columns;
}

LatentMode Laplace::search(const Parameters& at, Criterion criterion, const LatentMode& start,
                           Accuracy accuracy) const {
  LatentMode mode{at, criterion, start.predictor, start.variance, start.skew};
  bool is_near = false;
  double relaxation = 1;
  double previous = infinity;
  for (size_t step = 0; step < most_newton_steps; ++step) {
    const PseudoObservations rows = expand(sample(), mode.predictor, at.of_family());
    const std::unique_ptr<Solver> solver = latent_->given(rows.sds(), columns_for(rows.values));
    const Solution found = is_near ? solver->invert(at) : solver->solve(at);
    std::optional<Gls> gls = regression().gls(found.sums);
    if (!gls) break;
    if (is_near) update_skew(rows, found.precision, *gls, relaxation, mode);
    double value = regression().likelihood(found.sums, criterion).value() + rows.log_ratio;
    if (criterion == Criterion::ml) value -= skew_coefficients(rows, found.precision.solved, mode.skew, *gls);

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
      mode.log_likelihood = value + constants(at.of_family());
      break;
    }
    if (is_near && longest > previous) relaxation = std::max(relaxation / 2, 0.1);
    if (is_near) previous = longest;
    is_near = accuracy == Accuracy::full && (is_near || longest < (criterion == Criterion::ml ? 0.2 : rough_step));
  }
  return mode;
}

LatentMode Laplace::mode(const Parameters& at) const {
  const LatentMode& start = memory_.start;
  return std::isfinite(start.log_likelihood) && start.parameters == at
             ? start
             : search(at, start.criterion, start, Accuracy::full);
}

const LatentMode& Laplace::shared_mode(const Parameters& at, Criterion criterion) const {
  if (!anchor()) follow(at);
  std::vector<LatentMode>& recent = memory_.recent;
  for (const LatentMode& known : recent) {
    if (known.parameters == at && known.criterion == criterion) return known;
  }
  if (recent.size() > most_shared_modes) recent.erase(recent.begin());
  LatentMode& start = memory_.start;
  const LatentMode& found = recent.emplace_back(search(at, criterion, start, Accuracy::full));
  if (std::isfinite(found.log_likelihood) &&
      (start.criterion != criterion || !(start.log_likelihood > found.log_likelihood)))
    start = found;
  return found;
}

std::vector<Likelihood> Laplace::likelihoods(Draws draws, Criterion /*criterion*/) const {
  std::vector<Likelihood> values;
  for (const Parameters& draw : draws)
    values.push_back(unscalable(search(draw, Criterion::reml, memory_.start, Accuracy::rough)));
  return values;
}

std::vector<Likelihood> Laplace::likelihoods(const Team& team, std::string_view label, Draws draws,
                                             Criterion criterion) const {
  std::vector<Likelihood> values;
  if (draws.size() <= most_shared_modes) {
    for (const Parameters& draw : draws) values.push_back(unscalable(shared_mode(draw, criterion)));
    return values;
  }
  for (const double value : team.gather({label, draws.size(), fingerprint(draws)}, [&](size_t task) {
         return Vector{search(draws[task], criterion, memory_.start, Accuracy::full).log_likelihood};
       }))
    values.push_back(unscalable({.log_likelihood = value}));
  return values;
}

/// After the step, the likelihood is the Gaussian one of the pseudo-observations z, plus s' (z - W^-1 P z) for the move
/// of the determinant. With q = W^-1 s, that is the Gaussian likelihood of z + q, plus s' z + q' P q / 2.
Vector Laplace::after_one_step(const LatentMode& centre, Draws near) const {
  PseudoObservations rows = expand(sample(), centre.predictor, near[0].of_family());
  double fixed = rows.log_ratio + constants(near[0].of_family()) + dot(centre.skew, rows.values);
  Vector shift = centre.skew;
  for (size_t i = 0; i < shift.size(); ++i) rows.values[i] += shift[i] /= rows.weights[i];
  const size_t last = regression().terms() + 1;
  Vector values(near.size(), not_a_number);
  latent_->given(rows.sds(), columns_for(rows.values, shift))->sums(near, [&](size_t d, const Sums& all) {
    if (!all.ok()) return;
    const Sums sums = all.leading(last);
    const std::optional<Gls> gls = regression().gls(sums);
    if (!gls) return;
    const double of_trend = centre.criterion == Criterion::reml ? gls->trend_variance(all.gram, last) : 0;
    values[d] = fixed + regression().likelihood(sums, centre.criterion).value() + (all.gram(last, last) - of_trend) / 2;
  });
  return values;
}

Vector Laplace::gains(const Team& team, std::string_view label, const Parameters& centre, Draws near,
                      Criterion criterion) const {
  const LatentMode& mode = shared_mode(centre, criterion);
  std::vector<Parameters> points = {centre};
  append(points, near);
  // Points that share the family's values share a solver, and so its vector lanes.
  const size_t most = sample().rows() > 1000 ? 1 : points_per_task;
  std::vector<Draws> tasks;
  for (size_t first = 0, last = 0; first < points.size(); first = last) {
    while (last < std::min(points.size(), first + most) && same_family_values(points[first], points[last])) ++last;
    tasks.push_back(Draws(points).subspan(first, last - first));
  }
  const Vector values = team.gather({label, tasks.size(), ~fingerprint(points)},
                                    [&](size_t task) { return after_one_step(mode, tasks[task]); });
  Vector result(values.begin() + 1, values.end());
  for (double& value : result) value -= values[0];
  return result;
}

void Laplace::restart_at(const Parameters& estimate, Criterion criterion) const {
  memory_ = {cold_start()};
  gaussian_.reset();
  shared_mode(estimate, criterion);
}

const Laplace::Gaussian& Laplace::gaussian(const Parameters& at) const {
  if (gaussian_ && gaussian_->mode.parameters == at) return *gaussian_;
  gaussian_.reset();
  LatentMode found = mode(at);
  if (std::isnan(found.log_likelihood))
    fail<NumericalError>(
        "the latent field has no mode at the fitted parameters: lower the smoothness, or tighten the priors");
  PseudoObservations rows = expand(sample(), found.predictor, at.of_family());
  for (size_t i = 0; i < rows.values.size(); ++i) rows.values[i] += found.skew[i] / rows.weights[i];
  const Matrix columns = columns_for(rows.values);
  return gaussian_.emplace(
      Gaussian{std::move(found), rows.values, rows.sds(), columns, latent_->given(rows.sds(), columns)});
}

GaussianRows Laplace::gaussian_at(const Parameters& at) const {
  const Gaussian& found = gaussian(at);
  return {*found.solver, found.columns, found.sds};
}

void Laplace::forget() const {
  gaussian_.reset();
  memory_.recent.clear();
  memory_.start.log_likelihood = not_a_number;
}

void Laplace::in_isolation(const std::function<void()>& task) const {
  const Memory kept = memory_;
  task();
  memory_ = kept;
}

void Laplace::fail_to_evaluate(std::string_view where) const {
  fail<NumericalError>(
      "the linear predictor has no mode {}. Check that any offset is a logarithm, and that any fixed sd is on the "
      "scale of the link",
      where);
}

}  // namespace whittle
