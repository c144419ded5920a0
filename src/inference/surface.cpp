#include "inference/surface.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr double direction_step = 1e-4;
constexpr double hessian_step = 5e-3;
constexpr size_t points_remembered = 128;

}  // namespace

DataScale scale_of(const Problem& problem) {
  return {longest_side(bounding_box(problem.sample().sites.points)), problem.regression().residual_sd()};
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
  const std::vector<Likelihood> fresh = problem_.likelihoods(team_, "maximising the likelihood", draws, criterion_);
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

Vector LikelihoodSurface::slope(const Vector& x) const {
  const size_t size = x.size();
  std::vector<Parameters> directions;
  Vector length(size);
  for (size_t k = 0; k < size; ++k) {
    Vector from = x;
    Vector to = x;
    from[k] = std::max(x[k] - direction_step, box_.lower[k]);
    to[k] = std::min(x[k] + direction_step, box_.upper[k]);
    length[k] = to[k] - from[k];
    directions.push_back(space_.parameters(to) - space_.parameters(from));
  }
  const Derivatives derivatives = problem_.solver().derivatives(space_.parameters(x), directions);
  Vector result(size * (size + 1));
  if (!derivatives.sums.ok()) return result;
  const auto moved = [&](size_t k, double share) {
    Sums sums = derivatives.sums;
    sums.log_determinant += share * derivatives.changes[k].log_determinant;
    for (size_t i = 0; i < sums.gram.values().size(); ++i)
      sums.gram.values()[i] += share * derivatives.changes[k].gram.values()[i];
    return problem_.regression().likelihood(sums, criterion_);
  };
  const Likelihood here = problem_.regression().likelihood(derivatives.sums, criterion_);
  const double variance = space_.has_scale() ? here.quadratic / here.degrees : 1;
  Vector with_scale(size);
  for (size_t k = 0; k < size; ++k) {
    const Likelihood ahead = moved(k, 0.5);
    const Likelihood behind = moved(k, -0.5);
    result[k] = (cost(ahead) - cost(behind)) / length[k];
    if (space_.has_scale()) with_scale[k] = (ahead.quadratic - behind.quadratic) / (length[k] * variance);
  }
  // Average information (Gilmour, Thompson and Cullis, 1995), less what the profiled scale absorbs.
  for (size_t j = 0; j < size; ++j) {
    for (size_t k = 0; k < size; ++k) {
      result[(j + 1) * size + k] = (derivatives.information(j, k) / (length[j] * length[k] * variance) -
                                    with_scale[j] * with_scale[k] / here.degrees) /
                                   2;
    }
  }
  return result;
}

std::vector<Maximum> LikelihoodSurface::maximise(const std::vector<Parameters>& starts, double tolerance) const {
  Objective objective{[this](const std::vector<Vector>& points) { return costs(points); }};
  if (problem_.solver().has_derivatives() && searched() > 0) {
    objective.slopes = [this](const std::vector<Vector>& points) {
      std::vector<Parameters> draws(points.size());
      std::transform(points.begin(), points.end(), draws.begin(),
                     [this](const Vector& x) { return space_.parameters(x); });
      std::vector<Slope> slopes;
      team_.run(
          {"maximising the likelihood", points.size(), ~fingerprint(draws)},
          [&](size_t task) { return slope(points[task]); },
          [&](size_t /*task*/, std::span<const double> values) {
            Slope& each = slopes.emplace_back(Slope{Vector(searched()), Matrix(searched(), searched())});
            std::copy_n(values.begin(), searched(), each.gradient.begin());
            std::copy_n(&values[searched()], searched() * searched(), each.hessian.data());
          });
      return slopes;
    };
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
