#include "inference/surface.hpp"

namespace whittle {
namespace {

constexpr double hessian_step = 5e-3;
constexpr double gradient_step = 1e-2;

Chart chart_of(const SearchSpace& space) {
  Box box = space.box();
  const size_t searched = space.size() - (space.has_scale() ? 1 : 0);
  box.lower.resize(searched);
  box.upper.resize(searched);
  return {std::move(box), [space](std::span<const double> x) { return space.parameters(x); }, space.has_scale()};
}

}  // namespace

DataScale scale_of(const Problem& problem, const CovarianceModel& model) {
  return scale_of(problem.sample(), problem.core(), problem.regression(), model);
}

LikelihoodSurface::LikelihoodSurface(Team team, const Problem& problem, const CovarianceModel& model,
                                     Criterion criterion, const DataScale& scale)
    : problem_(problem),
      criterion_(criterion),
      space_(model, scale),
      surface_(std::move(team), problem, criterion, chart_of(space_), "maximising the likelihood") {}

std::vector<Vector> LikelihoodSurface::search_points(const std::vector<Parameters>& parameters) const {
  std::vector<Vector> points;
  points.reserve(parameters.size());
  for (const Parameters& each : parameters) points.emplace_back(space_.coordinates(each)).resize(searched());
  return points;
}

std::vector<Parameters> LikelihoodSurface::screen(const std::vector<Parameters>& candidates, size_t count) const {
  const std::vector<Vector> points = search_points(candidates);
  std::vector<Parameters> best;
  for (const Vector& x : best_starts(points, surface_.costs(points), count, 1)) best.push_back(space_.parameters(x));
  return best;
}

std::vector<Parameters> LikelihoodSurface::screen_around(const Parameters& centre,
                                                         const std::vector<Parameters>& candidates,
                                                         size_t count) const {
  const std::vector<Vector> points = search_points(candidates);
  std::vector<Parameters> best;
  for (const Vector& x : best_starts(points, surface_.rises(search_points({centre})[0], points), count, 1))
    best.push_back(space_.parameters(x));
  return best;
}

Scoring LikelihoodSurface::scoring(const Vector& x) const {
  const Vector point(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(searched()));
  const double log_scale = space_.has_scale() ? x.back() : 0;
  const auto [derivatives, lengths] = surface_.differentiate({point})[0];
  const Likelihood here = problem_.regression().likelihood(derivatives.sums, criterion_);
  Scoring result{here.value(log_scale), Vector(x.size()), Matrix(x.size(), x.size()), derivatives.sums};
  const size_t last = x.size() - 1;
  for (size_t k = 0; k < searched(); ++k) {
    result.gradient[k] =
        (surface_.moved(derivatives, k, 0.5).value(log_scale) - surface_.moved(derivatives, k, -0.5).value(log_scale)) /
        lengths[k];
    for (size_t j = 0; j < searched(); ++j)
      result.information(j, k) = derivatives.fisher(j, k) / (lengths[j] * lengths[k]);
    if (space_.has_scale())
      result.information(k, last) = result.information(last, k) = derivatives.changes[k].log_determinant / lengths[k];
  }
  if (!space_.has_scale()) return result;
  result.gradient[last] = here.quadratic * std::exp(-2 * log_scale) - here.degrees;
  result.information(last, last) = 2 * real(problem_.sample().rows());
  return result;
}

std::vector<Maximum> LikelihoodSurface::maximise(const std::vector<Parameters>& starts, double tolerance) const {
  std::vector<Maximum> maxima;
  for (const Minimum& minimum :
       minimise(surface_.objective(starts.size()), search_points(starts), surface_.box(), {.tolerance = tolerance})) {
    Vector x = minimum.x;
    if (space_.has_scale()) x.push_back(surface_.likelihoods({minimum.x})[0].best_log_scale());
    maxima.push_back({x, space_.parameters(x), -minimum.value, minimum.converged});
  }
  return maxima;
}

Matrix LikelihoodSurface::differenced_gradients(const Vector& x, std::span<const size_t> chosen) const {
  const auto gradient = [&](const Vector& at) {
    const Stencil stencil(at, space_.box(), MinimiseOptions().difference_step, Curvature::none);
    return select(stencil.slope(0, surface_.rises(at, stencil.points())).gradient, chosen);
  };
  const Vector here = gradient(x);
  Matrix result(chosen.size(), chosen.size());
  for (size_t j = 0; j < chosen.size(); ++j) {
    const double step = x[chosen[j]] + gradient_step <= space_.box().upper[chosen[j]] ? gradient_step : -gradient_step;
    Vector moved = x;
    moved[chosen[j]] += step;
    const Vector there = gradient(moved);
    for (size_t k = 0; k < chosen.size(); ++k) {
      const double half = (there[k] - here[k]) / (2 * step);
      result(j, k) += half;
      result(k, j) += half;
    }
  }
  return result;
}

Matrix LikelihoodSurface::hessian(const Maximum& at, std::span<const size_t> chosen) const {
  if (problem_.laplace() != nullptr) return differenced_gradients(at.x, chosen);
  if (problem_.local() != nullptr)
    return scoring(at.x).information.select_rows(chosen).transposed().select_rows(chosen);
  const Box box{select(space_.box().lower, chosen), select(space_.box().upper, chosen)};
  const Stencil stencil(select(at.x, chosen), box, hessian_step, Curvature::accurate);
  std::vector<Vector> points;
  Vector log_scales;
  for (const Vector& part : stencil.points()) {
    Vector& x = points.emplace_back(at.x);
    for (size_t k = 0; k < chosen.size(); ++k) x[chosen[k]] = part[k];
    log_scales.push_back(space_.has_scale() ? x.back() : 0);
    x.resize(searched());
  }
  const std::vector<Likelihood> likelihoods = surface_.likelihoods(points);
  Vector values(points.size());
  for (size_t k = 0; k < values.size(); ++k) values[k] = -likelihoods[k].value(log_scales[k]);
  return stencil.slope(-at.log_likelihood, values).hessian;
}

}  // namespace whittle
