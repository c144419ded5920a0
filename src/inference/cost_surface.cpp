#include "inference/cost_surface.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr double direction_step = 1e-4;
constexpr size_t points_remembered = 128;

}  // namespace

std::vector<Likelihood> CostSurface::likelihoods(const std::vector<Vector>& points) const {
  if (seen_.size() > points_remembered) seen_.erase(seen_.begin(), seen_.end() - points_remembered / 2);
  const size_t known = seen_.size();
  std::vector<size_t> place;
  std::vector<Parameters> draws;
  for (const Vector& x : points) {
    place.push_back(std::find_if(seen_.begin(), seen_.end(), [&x](const auto& entry) { return entry.first == x; }) -
                    seen_.begin());
    if (place.back() < seen_.size()) continue;
    seen_.emplace_back(x, Likelihood{});
    draws.push_back(chart_.parameters(x));
  }
  const std::vector<Likelihood> fresh = problem_.likelihoods(team_, label_, draws, criterion_);
  for (size_t k = 0; k < fresh.size(); ++k) seen_[known + k].second = fresh[k];
  std::vector<Likelihood> result(points.size());
  for (size_t k = 0; k < points.size(); ++k) result[k] = seen_[place[k]].second;
  return result;
}

double CostSurface::cost(const Likelihood& likelihood) const {
  return -likelihood.value(chart_.profiles_scale ? likelihood.best_log_scale() : 0);
}

Vector CostSurface::costs(const std::vector<Vector>& points) const {
  Vector values;
  for (const Likelihood& likelihood : likelihoods(points)) values.push_back(cost(likelihood));
  return values;
}

std::vector<CostSurface::Stepped> CostSurface::differentiate(const std::vector<Vector>& points) const {
  if (differentiated_.size() > points_remembered) differentiated_.clear();
  std::vector<Vector> fresh;
  std::vector<Parameters> draws;
  std::vector<std::vector<Parameters>> directions;
  std::vector<Vector> lengths;
  for (const Vector& x : points) {
    if (differentiated_.contains(x)) continue;
    draws.push_back(chart_.parameters(fresh.emplace_back(x)));
    directions.emplace_back();
    lengths.emplace_back();
    for (size_t k = 0; k < x.size(); ++k) {
      Vector from = x;
      Vector to = x;
      from[k] = std::max(x[k] - direction_step, box().lower[k]);
      to[k] = std::min(x[k] + direction_step, box().upper[k]);
      lengths.back().push_back(to[k] - from[k]);
      directions.back().push_back(chart_.parameters(to) - chart_.parameters(from));
    }
  }
  std::vector<Derivatives> found = problem_.derivatives(team_, label_, draws, directions);
  for (size_t k = 0; k < fresh.size(); ++k) {
    seen_.emplace_back(fresh[k], problem_.regression().likelihood(found[k].sums, criterion_));
    differentiated_[fresh[k]] = {std::move(found[k]), std::move(lengths[k])};
  }
  std::vector<Stepped> all;
  for (const Vector& x : points) all.push_back(differentiated_.at(x));
  return all;
}

Likelihood CostSurface::moved(const Derivatives& derivatives, size_t k, double share) const {
  Sums sums = derivatives.sums;
  sums.log_determinant += share * derivatives.changes[k].log_determinant;
  for (size_t i = 0; i < sums.gram.values().size(); ++i)
    sums.gram.values()[i] += share * derivatives.changes[k].gram.values()[i];
  return problem_.regression().likelihood(sums, criterion_);
}

Slope CostSurface::slope(const Stepped& stepped) const {
  const auto& [derivatives, lengths] = stepped;
  const size_t size = lengths.size();
  Slope result{Vector(size), Matrix(size, size)};
  if (!derivatives.sums.ok()) return result;
  const Likelihood here = problem_.regression().likelihood(derivatives.sums, criterion_);
  // Fisher's information, or else the average information (Gilmour, Thompson and Cullis, 1995).
  const bool expected = !derivatives.fisher.empty();
  const double variance = chart_.profiles_scale ? here.quadratic / here.degrees : 1;
  const double degrees = expected ? real(problem_.sample().rows()) : here.degrees;
  Vector with_scale(size);
  for (size_t k = 0; k < size; ++k) {
    const Likelihood ahead = moved(derivatives, k, 0.5);
    const Likelihood behind = moved(derivatives, k, -0.5);
    result.gradient[k] = (cost(ahead) - cost(behind)) / lengths[k];
    if (!chart_.profiles_scale) continue;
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

Vector CostSurface::rises(const Vector& centre, const std::vector<Vector>& near) const {
  std::vector<Parameters> draws;
  for (const Vector& x : near) draws.push_back(chart_.parameters(x));
  Vector values = problem_.laplace()->gains(team_, label_, chart_.parameters(centre), draws, criterion_);
  for (double& value : values) value = -value;
  return values;
}

Objective CostSurface::objective(size_t searches) const {
  Objective objective{[this](const std::vector<Vector>& points) { return costs(points); }};
  if (problem_.laplace() != nullptr) {
    objective.rises = [this](const Vector& centre, const std::vector<Vector>& near) { return rises(centre, near); };
    return objective;
  }
  if (!problem_.solver().has_derivatives() || box().size() == 0) return objective;
  objective.slopes = [this](const std::vector<Vector>& points) {
    std::vector<Slope> slopes;
    for (const Stepped& each : differentiate(points)) slopes.push_back(slope(each));
    return slopes;
  };
  if (problem_.local() == nullptr) return objective;
  // A whole step is nearly always taken, and its slope costs less with its value than after it.
  objective.values = [this, searches](const std::vector<Vector>& points) {
    if (points.size() <= searches) differentiate(points);
    return costs(points);
  };
  return objective;
}

}  // namespace whittle
