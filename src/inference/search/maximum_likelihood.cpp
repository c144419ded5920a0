#include "inference/search/maximum_likelihood.hpp"

#include <algorithm>

#include "inference/search/search.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

/// A flatter direction than this has a standard error above 10 on a log scale.
constexpr double least_curvature = 0.01;
/// A profile that climbs this far above the estimate has found a better maximum.
constexpr double real_gain = 2e-3;

/// How an item changes with each coordinate.
Vector gradient_of(const ParameterFit& fit, Item item, const SearchSpace& space, const Vector& x) {
  Vector gradient(space.size());
  for (size_t k = 0; k < space.size(); ++k) {
    Vector from = x;
    Vector to = x;
    from[k] = std::max(x[k] - 1e-6, space.box().lower[k]);
    to[k] = std::min(x[k] + 1e-6, space.box().upper[k]);
    const double before = fit.value(space.parameters(from), item);
    const double change = fit.value(space.parameters(to), item) - before;
    gradient[k] = std::abs(change) > 1e-13 * std::abs(before) ? change / (to[k] - from[k]) : 0;
  }
  return gradient;
}

/// What to call a direction of the search space that leans most on coordinate k. Users know the components of an
/// ellipsoid, or of ranges per input, by the range that they move most.
Item subject_of(const SearchSpace& space, const CovarianceModel& model, const Vector& x, size_t k,
                const Vector& direction) {
  const Item own = space.item(k);
  const Axes axes = model.metric(own->field).axes();
  if (axes == Axes::ellipse || (own->role != Role::anisotropy && own->role != Role::range)) return own;
  Vector further = x;
  for (size_t j = 0; j < x.size(); ++j) further[j] += 1e-3 * direction[j];
  std::vector<Item> ranges = model.layout().input_ranges(own->field);
  for (size_t j = 0; j < 3 && axes == Axes::ellipsoid; ++j)
    ranges.push_back(model.layout().item(names::principal_ranges[j], own->field));
  return std::ranges::max(ranges, {}, [&](Item range) {
    return std::abs(std::log(space.parameters(further)[range] / space.parameters(x)[range]));
  });
}

/// Sets the status. Returns the covariance of the coordinates, with NaN on the diagonal for those that have none.
Matrix judge(LikelihoodFit& result, const LogTarget& target, const Maximum& maximum, const CovarianceModel& model,
             bool with_hessian) {
  const SearchSpace& space = target.space();
  const auto unidentified = [&](size_t k, Vector direction = {}) {
    if (direction.empty()) {
      direction.resize(space.size());
      direction[k] = 1;
    }
    result.conclude(
        Status::not_identified,
        fmt::format("the data do not identify {}, so there are no standard errors. Fix it, simplify the model or "
                    "use `method: bayes`",
                    model.describe(subject_of(space, model, maximum.x, k, direction))));
  };
  std::vector<size_t> inner;
  for (size_t k = 0; k < space.size(); ++k) {
    if (!space.at_bound(k, maximum.x[k])) {
      inner.push_back(k);
    } else if (!space.is_natural_bound(k, maximum.x[k])) {
      unidentified(k);
    } else {
      result.conclude(
          Status::at_bound,
          fmt::format("{} is at its bound of {:g}: it has no standard error, and the others' take it as known",
                      model.describe(space.item(k)), maximum.parameters[space.item(k)]));
    }
  }
  if (!maximum.converged) {
    result.conclude(Status::not_converged, "the search did not converge. Fix noise_sd above 0");
  }
  Matrix covariance(space.size(), space.size());
  for (size_t k = 0; k < space.size(); ++k) covariance(k, k) = not_a_number;
  if (result.status > Status::at_bound || !with_hessian || inner.empty()) return covariance;

  // A small nugget is near its bound, not unidentified: judge its coordinate by the effect on a tenth of the variance.
  const Matrix hessian = target.hessian(maximum, inner);
  Matrix judged = hessian;
  for (size_t k = 0; k < inner.size(); ++k) {
    if (space.item(inner[k])->transform != Transform::log_with_zero) continue;
    const double stretch = std::max(1.0, 0.1 * target.variance_beside(space.item(inner[k]), maximum.parameters) /
                                             square(maximum.parameters[space.item(inner[k])]));
    for (size_t j = 0; j < inner.size(); ++j) {
      judged(k, j) *= stretch;
      judged(j, k) *= stretch;
    }
  }
  if (const Spectrum spectrum(judged); !(spectrum.values[0] > least_curvature)) {
    Vector flat(space.size());
    for (size_t k = 0; k < inner.size(); ++k) flat[inner[k]] = spectrum.vectors(k, 0);
    unidentified(std::ranges::max_element(flat, {}, [](double x) { return std::abs(x); }) - flat.begin(), flat);
    return covariance;
  }
  const Matrix inverse = Spectrum(hessian).inverse();
  for (size_t j = 0; j < inner.size(); ++j) {
    for (size_t k = 0; k < inner.size(); ++k) covariance(inner[j], inner[k]) = inverse(j, k);
  }
  return covariance;
}

double covariance_between(const Vector& a, const Vector& b, const Matrix& covariance) {
  double sum = 0;
  for (size_t j = 0; j < a.size(); ++j) {
    if ((a[j] != 0 || b[j] != 0) && std::isnan(covariance(j, j))) return not_a_number;
    for (size_t k = 0; k < b.size(); ++k) sum += a[j] != 0 && b[k] != 0 ? a[j] * covariance(j, k) * b[k] : 0;
  }
  return sum;
}

LikelihoodFit describe(const LogTarget& target, const Maximum& maximum, const CovarianceModel& model,
                       bool with_hessian) {
  LikelihoodFit result;
  result.fit = ParameterFit::at(maximum.parameters, maximum.value);
  const Matrix covariance = judge(result, target, maximum, model, with_hessian);
  std::map<Item, Vector> gradients;
  for (const Item item : model.items()) {
    if (model.fixed_value(item)) continue;
    const Vector& gradient = gradients[item] = gradient_of(result.fit, item, target.space(), maximum.x);
    const double error = result.standard_errors[item] = std::sqrt(covariance_between(gradient, gradient, covariance));
    result.fit.intervals[item] = wald_interval(item, maximum.parameters[item], error);
  }
  result.estimated = model.estimated();
  result.covariance = Matrix(result.estimated.size(), result.estimated.size());
  for (size_t j = 0; j < result.estimated.size(); ++j) {
    for (size_t k = 0; k < result.estimated.size(); ++k) {
      result.covariance(j, k) =
          covariance_between(gradients[result.estimated[j]], gradients[result.estimated[k]], covariance);
    }
  }
  return result;
}

void take_intervals(LikelihoodFit& result, std::vector<Profile> profiles) {
  std::map<Item, Interval>& intervals = result.fit.intervals;
  for (const Profile& profile : profiles) {
    intervals[profile.item] = profile.interval;
    for (auto& [item, interval] : intervals) {
      if (!item->is_derived() || item->inputs != std::vector{profile.item}) continue;
      const double one = item->formula({&profile.interval.lower, 1});
      const double other = item->formula({&profile.interval.upper, 1});
      interval = {std::min(one, other), std::max(one, other)};
    }
  }
  result.profiles = std::move(profiles);
}

}  // namespace

Interval wald_interval(Item item, double value, double error) {
  const double reach = interval_z * error;
  if (std::isnan(reach)) return {};
  if (item->is_direction()) return {value - std::min(reach, 90.0), value + std::min(reach, 90.0)};
  if (item->transform == Transform::none) return {value - reach, value + reach};
  return {std::max(value * std::exp(-reach / value), item->bounds.lower), value * std::exp(reach / value)};
}

LikelihoodFit fit_likelihood(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                             const LikelihoodSearch& options) {
  Search search(team, marginal, model, options.criterion);
  std::vector<Parameters> starts = search.starts(options.starts);
  LikelihoodFit result;
  for (int attempt = 0; attempt < 3; ++attempt) {
    const std::vector<Maximum> maxima = search.maxima(starts);
    if (maxima.empty()) marginal.fail_to_evaluate("at every starting value");
    result = describe(search.target(), maxima[0], model, options.standard_errors);
    if (!options.profile) break;
    std::vector<ProfileRequest> requests;
    for (const Item item : result.estimated) requests.push_back({item, result.standard_errors[item]});
    Profiles profiles = profile_likelihood(team, marginal, model, options.criterion, maxima[0], requests);
    take_intervals(result, std::move(profiles.curves));
    if (profiles.best_log_likelihood < maxima[0].value + real_gain) break;
    starts = {profiles.best, maxima[0].parameters};
    if (result.status < Status::not_identified)
      result.conclude(Status::not_converged,
                      "the profiles keep finding higher maxima than the estimate: raise `starts`");
  }
  const Regression& regression = marginal.regression();
  const bool restricted = options.criterion == Criterion::reml;
  const double count = real(result.estimated.size() + regression.terms() + options.other_parameters);
  result.aic = 2 * (count - result.fit.log_likelihood);
  result.bic =
      count * std::log(real(regression.rows() - (restricted ? regression.terms() : 0))) - 2 * result.fit.log_likelihood;
  return result;
}

}  // namespace whittle
