#include "inference/surface.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr std::string_view searching = "maximising the likelihood";
constexpr double direction_step = 1e-4;
constexpr double hessian_step = 5e-3;
constexpr size_t points_remembered = 128;

}  // namespace

DataScale scale_of(const Problem& problem, const CovarianceModel& model) {
  return scale_of(problem.sample().sites, problem.regression().residual_sd(), model);
}

LikelihoodSurface::LikelihoodSurface(Team team, const Problem& problem, const CovarianceModel& model,
                                     Criterion criterion, const DataScale& scale)
    : team_(std::move(team)), problem_(problem), criterion_(criterion), space_(model, scale), box_(space_.box()) {
  box_.lower.resize(searched());
  box_.upper.resize(searched());
}

std::vector<Vector> LikelihoodSurface::search_points(const std::vector<Parameters>& parameters) const {
  std::vector<Vector> points;
  points.reserve(parameters.size());
  for (const Parameters& each : parameters) points.emplace_back(space_.coordinates(each)).resize(searched());
  return points;
}

std::vector<Likelihood> LikelihoodSurface::evaluate(const std::vector<Vector>& points) const {
  if (seen_.size() > points_remembered) seen_.erase(seen_.begin(), seen_.end() - points_remembered / 2);
  const size_t known = seen_.size();
  std::vector<size_t> place;
  std::vector<Parameters> draws;
  for (const Vector& x : points) {
    place.push_back(std::find_if(seen_.begin(), seen_.end(), [&x](const auto& entry) { return entry.first == x; }) -
                    seen_.begin());
    if (place.back() < seen_.size()) continue;
    seen_.emplace_back(x, Likelihood{});
    draws.push_back(space_.parameters(x));
  }
  const std::vector<Likelihood> fresh = problem_.likelihoods(team_, searching, draws, criterion_);
  for (size_t k = 0; k < fresh.size(); ++k) seen_[known + k].second = fresh[k];
  std::vector<Likelihood> result(points.size());
  for (size_t k = 0; k < points.size(); ++k) result[k] = seen_[place[k]].second;
  return result;
}

double LikelihoodSurface::cost(const Likelihood& likelihood) const {
  return -likelihood.value(space_.has_scale() ? likelihood.best_log_scale() : 0);
}

Vector LikelihoodSurface::costs(const std::vector<Vector>& points) const {
  Vector values;
  for (const Likelihood& likelihood : evaluate(points)) values.push_back(cost(likelihood));
  return values;
}

std::vector<Parameters> LikelihoodSurface::screen(const std::vector<Parameters>& candidates, size_t count) const {
  const std::vector<Vector> points = search_points(candidates);
  std::vector<Parameters> best;
  for (const Vector& x : best_starts(points, costs(points), count, 1)) best.push_back(space_.parameters(x));
  return best;
}

LikelihoodSurface::Steps LikelihoodSurface::steps_at(const Vector& x) const {
  Steps steps;
  for (size_t k = 0; k < x.size(); ++k) {
    Vector from = x;
    Vector to = x;
    from[k] = std::max(x[k] - direction_step, box_.lower[k]);
    to[k] = std::min(x[k] + direction_step, box_.upper[k]);
    steps.lengths.push_back(to[k] - from[k]);
    steps.directions.push_back(space_.parameters(to) - space_.parameters(from));
  }
  return steps;
}

Likelihood LikelihoodSurface::moved(const Derivatives& derivatives, size_t k, double share) const {
  Sums sums = derivatives.sums;
  sums.log_determinant += share * derivatives.changes[k].log_determinant;
  for (size_t i = 0; i < sums.gram.values().size(); ++i)
    sums.gram.values()[i] += share * derivatives.changes[k].gram.values()[i];
  return problem_.regression().likelihood(sums, criterion_);
}

Slope LikelihoodSurface::slope(const Derivatives& derivatives, const Vector& lengths) const {
  const size_t size = lengths.size();
  Slope result{Vector(size), Matrix(size, size)};
  if (!derivatives.sums.ok()) return result;
  const Likelihood here = problem_.regression().likelihood(derivatives.sums, criterion_);
  // Fisher's information, or else the average information (Gilmour, Thompson and Cullis, 1995).
  const bool expected = !derivatives.fisher.empty();
  const double variance = space_.has_scale() ? here.quadratic / here.degrees : 1;
  const double degrees = expected ? real(problem_.sample().rows()) : here.degrees;
  Vector with_scale(size);
  for (size_t k = 0; k < size; ++k) {
    const Likelihood ahead = moved(derivatives, k, 0.5);
    const Likelihood behind = moved(derivatives, k, -0.5);
    result.gradient[k] = (cost(ahead) - cost(behind)) / lengths[k];
    if (!space_.has_scale()) continue;
    with_scale[k] = expected ? derivatives.changes[k].log_determinant / lengths[k]
                             : (ahead.quadratic - behind.quadratic) / (lengths[k] * variance);
  }
  // Less what the profiled scale absorbs.
  for (size_t j = 0; j < size; ++j) {
    for (size_t k = 0; k < size; ++k) {
      const double twice = expected ? 2 * derivatives.fisher(j, k) / (lengths[j] * lengths[k])
                                    : derivatives.information(j, k) / (lengths[j] * lengths[k] * variance);
      result.hessian(k, j) = (twice - with_scale[j] * with_scale[k] / degrees) / 2;
    }
  }
  return result;
}

std::vector<Slope> LikelihoodSurface::separate_slopes(const std::vector<Vector>& points) const {
  std::vector<Parameters> draws;
  for (const Vector& x : points) draws.push_back(space_.parameters(x));
  std::vector<Slope> slopes;
  team_.run(
      {searching, points.size(), ~fingerprint(draws)},
      [&](size_t task) {
        const Steps steps = steps_at(points[task]);
        Slope found = slope(problem_.solver().derivatives(draws[task], steps.directions), steps.lengths);
        append(found.gradient, found.hessian.values());
        return found.gradient;
      },
      [&](size_t /*task*/, std::span<const double> values) {
        Slope& each = slopes.emplace_back(Slope{Vector(searched()), Matrix(searched(), searched())});
        std::copy_n(values.begin(), searched(), each.gradient.begin());
        std::copy_n(&values[searched()], searched() * searched(), each.hessian.data());
      });
  return slopes;
}

std::vector<Derivatives> LikelihoodSurface::shared_derivatives(const std::vector<Vector>& points) const {
  if (differentiated_.size() > points_remembered) differentiated_.clear();
  std::vector<Vector> fresh;
  std::vector<Parameters> draws;
  std::vector<std::vector<Parameters>> directions;
  for (const Vector& x : points) {
    if (differentiated_.contains(x)) continue;
    draws.push_back(space_.parameters(fresh.emplace_back(x)));
    directions.push_back(steps_at(x).directions);
  }
  std::vector<Derivatives> found = problem_.shared_derivatives(team_, searching, draws, directions);
  for (size_t k = 0; k < fresh.size(); ++k) {
    seen_.emplace_back(fresh[k], problem_.regression().likelihood(found[k].sums, criterion_));
    differentiated_[fresh[k]] = std::move(found[k]);
  }
  found.clear();
  for (const Vector& x : points) found.push_back(differentiated_.at(x));
  return found;
}

Scoring LikelihoodSurface::scoring(const Vector& x) const {
  const Vector point(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(searched()));
  const double log_scale = space_.has_scale() ? x.back() : 0;
  const Derivatives derivatives = shared_derivatives({point})[0];
  const Vector lengths = steps_at(point).lengths;
  const Likelihood here = problem_.regression().likelihood(derivatives.sums, criterion_);
  Scoring result{here.value(log_scale), Vector(x.size()), Matrix(x.size(), x.size()), derivatives.sums};
  const size_t last = x.size() - 1;
  for (size_t k = 0; k < searched(); ++k) {
    result.gradient[k] =
        (moved(derivatives, k, 0.5).value(log_scale) - moved(derivatives, k, -0.5).value(log_scale)) / lengths[k];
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
  Objective objective{[this](const std::vector<Vector>& points) { return costs(points); }};
  if (problem_.solver().local() != nullptr && searched() > 0) {
    // A whole step is nearly always taken, and its slope costs less with its value than after it.
    objective.values = [this, &starts](const std::vector<Vector>& points) {
      if (points.size() <= starts.size()) shared_derivatives(points);
      return costs(points);
    };
    objective.slopes = [this](const std::vector<Vector>& points) {
      std::vector<Slope> slopes;
      for (const Derivatives& each : shared_derivatives(points))
        slopes.push_back(slope(each, steps_at(points[slopes.size()]).lengths));
      return slopes;
    };
  } else if (problem_.solver().has_derivatives() && searched() > 0) {
    objective.slopes = [this](const std::vector<Vector>& points) { return separate_slopes(points); };
  }
  std::vector<Maximum> maxima;
  for (const Minimum& minimum : minimise(objective, search_points(starts), box_, {.tolerance = tolerance})) {
    Vector x = minimum.x;
    if (space_.has_scale()) x.push_back(evaluate({minimum.x})[0].best_log_scale());
    maxima.push_back({x, space_.parameters(x), -minimum.value, minimum.converged});
  }
  return maxima;
}

Matrix LikelihoodSurface::hessian(const Maximum& at, std::span<const size_t> chosen) const {
  if (problem_.solver().local() != nullptr)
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
  const std::vector<Likelihood> likelihoods = evaluate(points);
  Vector values(points.size());
  for (size_t k = 0; k < values.size(); ++k) values[k] = -likelihoods[k].value(log_scales[k]);
  return stencil.slope(-at.log_likelihood, values).hessian;
}

}  // namespace whittle
