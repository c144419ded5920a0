#include "inference/search/maximum_likelihood.hpp"

#include <algorithm>

#include "inference/search/search.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/spectrum.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// A flatter direction than this has a standard error above 10 on a log scale.
constexpr double least_curvature = 0.01;
/// Whatever changes by more than this along a flat direction, on a log scale, is not identified either.
constexpr double largest_flat_share = 0.1;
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

/// Under `lengths: per-input`, the ranges that are far longer than the data reach along their inputs.
std::vector<Item> inert_ranges(const CovarianceModel& model, const DataScale& scale, const Parameters& at,
                               Item beside) {
  constexpr double least_sides = 100;
  if (!beside->sets_correlation()) return {};
  const std::vector<Item> ranges = model.layout().input_ranges(beside->field);
  std::vector<Item> inert;
  if (std::ranges::count(ranges, beside) == 0) return {};
  for (size_t k = 0; k < std::min(ranges.size(), scale.sides.size()); ++k) {
    if (at[ranges[k]] > least_sides * scale.sides[k]) inert.push_back(ranges[k]);
  }
  return inert;
}

std::string describe_inert(const CovarianceModel& model, const std::vector<Item>& ranges) {
  std::vector<std::string> texts;
  for (const Item range : ranges) texts.push_back(model.describe(range));
  return fmt::format(
      "the data do not identify {}: the response barely changes along those inputs, or only in a straight "
      "line. Leave them out, make them covariates, or use `method: bayes`",
      join(texts));
}

/// The sds whose variances change most along a direction. The coordinates are ratios of sds, and so do not say which.
std::vector<Item> sds_moved_by(const Vector& direction, const ParameterFit& fit, const SearchSpace& space,
                               const CovarianceModel& model, const Vector& x) {
  const auto change = [&](Item item) {
    return std::abs(fit.estimate[item] * dot(gradient_of(fit, item, space, x), direction));
  };
  std::vector<Item> sds = model.estimated();
  std::erase_if(sds, [](Item item) { return item->sets_correlation(); });
  const double most = change(std::ranges::max(sds, {}, change));
  std::erase_if(sds, [&](Item item) { return change(item) < most / 2; });
  return sds;
}

/// The error of the coordinates, as a sum of independent directions, each one standard error long.
struct Errors {
  std::vector<Vector> identified = {};
  std::vector<Vector> flat = {};  ///< Of length 1, the flattest first.
  std::vector<size_t> held = {};  ///< The coordinates that have none, since they are at a bound or the search failed.
  std::vector<Item> unsettled = {};  ///< Those that a warning names.

  /// Whether something with this gradient has an error. `size` is a change in it that is like a factor of e.
  bool settles(const Vector& gradient, double size) const {
    return std::ranges::none_of(held, [&](size_t k) { return gradient[k] != 0; }) &&
           std::ranges::none_of(
               flat, [&](const Vector& along) { return std::abs(dot(along, gradient)) > largest_flat_share * size; });
  }

  double covariance(const Vector& a, const Vector& b) const {
    double sum = 0 * dot(a, b);  // NaN if either is.
    for (const Vector& direction : identified) sum += dot(direction, a) * dot(direction, b);
    return sum;
  }
};

/// Splits the inverse of the Hessian in the `inner` coordinates into its directions.
void add_directions(const LogTarget& target, const Maximum& maximum, const std::vector<size_t>& inner, Errors& errors) {
  const SearchSpace& space = target.space();
  Matrix hessian = target.hessian(maximum, inner);
  // A small nugget is near its bound, not unidentified: judge its coordinate by the effect on a tenth of the variance.
  Vector stretches(inner.size(), 1);
  for (size_t k = 0; k < inner.size(); ++k) {
    const Item item = space.item(inner[k]);
    if (item->transform == Transform::log_with_zero && maximum.parameters[item] > 0)
      stretches[k] =
          std::max(1.0, 0.1 * target.variance_beside(item, maximum.parameters) / square(maximum.parameters[item]));
  }
  for (size_t j = 0; j < inner.size(); ++j) {
    for (size_t k = 0; k < inner.size(); ++k) hessian(j, k) *= stretches[j] * stretches[k];
  }
  if (!std::isfinite(dot(hessian.values(), hessian.values()))) hessian = Matrix(inner.size(), inner.size());
  const Spectrum spectrum(hessian);
  for (size_t d = 0; d < inner.size(); ++d) {
    const bool is_flat = !(spectrum.values[d] > least_curvature);
    Vector& direction = (is_flat ? errors.flat : errors.identified).emplace_back(space.size());
    for (size_t k = 0; k < inner.size(); ++k)
      direction[inner[k]] = spectrum.vectors(k, d) * (is_flat ? 1 : stretches[k] / std::sqrt(spectrum.values[d]));
  }
}

std::string describe_bound(const CovarianceModel& model, Item item, double value) {
  if (!item->is_between_responses())
    return fmt::format("{} is at its bound of {:g}: it has no standard error, and the others' take it as known",
                       model.describe(item), value);
  return fmt::format(
      "{} is as {} as it can be beside the others: it has no standard error, and the others' take it as known. {}",
      model.describe(item), value > 0 ? "high" : "low",
      item->role == Role::correlation ? "A lower `rank` states that, and `method: bayes` shrinks it"
                                      : "`method: bayes` shrinks it");
}

/// Sets the status.
Errors judge(LikelihoodFit& result, const LogTarget& target, const Maximum& maximum, const CovarianceModel& model,
             bool with_hessian) {
  const SearchSpace& space = target.space();
  Errors errors;
  const auto unidentified = [&](const std::vector<Item>& subjects) {
    const std::vector<Item> inert = inert_ranges(model, space.data_scale(), maximum.parameters, subjects[0]);
    if (!inert.empty()) {
      if (std::ranges::count(errors.unsettled, inert[0]) == 0)
        result.conclude(Status::not_identified, describe_inert(model, inert));
      append(errors.unsettled, inert);
      return;
    }
    append(errors.unsettled, subjects);
    result.conclude(
        Status::not_identified,
        fmt::format("the data do not identify {}, so it and whatever moves with it have no standard errors. "
                    "Fix it, simplify the model or use `method: bayes`",
                    model.describe(subjects[0])));
  };
  // Where a search merely gave up, the coordinate stays in the Hessian, which shows what else lies on its ridge.
  std::vector<size_t> inner;
  for (size_t k = 0; k < space.size(); ++k) {
    const bool is_at_bound = space.at_bound(k, maximum.x[k]);
    if (is_at_bound && space.is_natural_bound(k, maximum.x[k])) {
      errors.held.push_back(k);
      result.conclude(Status::at_bound, describe_bound(model, space.item(k), maximum.parameters[space.item(k)]));
      continue;
    }
    inner.push_back(k);
    Vector direction(space.size());
    direction[k] = 1;
    if (is_at_bound) unidentified({subject_of(space, model, maximum.x, k, direction)});
  }
  if (!maximum.converged) result.conclude(Status::not_converged, "the search did not converge. Fix noise_sd above 0");
  if (!maximum.converged || !with_hessian || inner.empty()) {
    append(errors.held, inner);
    return errors;
  }
  add_directions(target, maximum, inner, errors);
  if (!errors.flat.empty() && errors.unsettled.empty()) {
    const Vector& flat = errors.flat[0];
    const size_t k = std::ranges::max_element(flat, {}, [](double x) { return std::abs(x); }) - flat.begin();
    unidentified(space.item(k)->sets_correlation() ? std::vector{subject_of(space, model, maximum.x, k, flat)}
                                                   : sds_moved_by(flat, result.fit, space, model, maximum.x));
  }
  return errors;
}

std::vector<Deviation> deviations_of(const Errors& errors, const SearchSpace& space, const Vector& x) {
  std::vector<Deviation> deviations;
  for (const Vector& direction : errors.identified) {
    const double length = 0.1 / std::max(1.0, std::sqrt(dot(direction, direction)));
    Vector moved = x;
    for (size_t k = 0; k < x.size(); ++k) moved[k] += length * direction[k];
    deviations.push_back({space.parameters(space.box().clamp(std::move(moved))), length});
  }
  return deviations;
}

/// Gives an item's interval to those that follow from it alone.
void pass_on_interval(Item source, std::map<Item, Interval>& intervals) {
  const Interval from = intervals.at(source);
  for (auto& [item, interval] : intervals) {
    // The size of a signed loading is not monotone in it.
    if (!item->is_derived() || item->inputs != std::vector{source} ||
        (source->role == Role::sd && !source->is_positive()))
      continue;
    const double one = item->formula({&from.lower, 1});
    const double other = item->formula({&from.upper, 1});
    interval = {std::min(one, other), std::max(one, other)};
  }
}

LikelihoodFit describe(const LogTarget& target, const Maximum& maximum, const CovarianceModel& model,
                       bool with_hessian) {
  LikelihoodFit result;
  result.fit = ParameterFit::at(maximum.parameters, maximum.value - target.adjustment(maximum.x));
  const Errors errors = judge(result, target, maximum, model, with_hessian);
  result.deviations = deviations_of(errors, target.space(), maximum.x);
  const auto is_unsettled = [&](Item item) { return std::ranges::count(errors.unsettled, item) > 0; };
  std::map<Item, Vector> gradients;
  for (const Item item : model.items()) {
    if (model.fixed_value(item)) continue;
    Vector& gradient = gradients[item] = gradient_of(result.fit, item, target.space(), maximum.x);
    const double size = item->is_direction()  ? 0.5 / radians_per_degree
                        : item->is_positive() ? maximum.parameters[item]
                        : item->role == Role::sd
                            ? maximum.parameters[model.layout().item(names::sd, item->field, item->response)]
                            : 1;
    if (!errors.settles(gradient, size) || is_unsettled(item) || is_unsettled(item->leader) ||
        (item->is_derived() && std::ranges::any_of(item->inputs, is_unsettled)))
      std::ranges::fill(gradient, not_a_number);
    const double error = result.standard_errors[item] = std::sqrt(errors.covariance(gradient, gradient));
    result.fit.intervals[item] = wald_interval(item, maximum.parameters[item], error);
  }
  result.estimated = model.estimated();
  for (const Item item : result.estimated) {
    if (item->role == Role::time_range) pass_on_interval(item, result.fit.intervals);
  }
  result.covariance = Matrix(result.estimated.size(), result.estimated.size());
  for (size_t j = 0; j < result.estimated.size(); ++j) {
    for (size_t k = 0; k < result.estimated.size(); ++k) {
      result.covariance(j, k) = errors.covariance(gradients[result.estimated[j]], gradients[result.estimated[k]]);
    }
  }
  return result;
}

void take_intervals(LikelihoodFit& result, std::vector<Profile> profiles) {
  std::map<Item, Interval>& intervals = result.fit.intervals;
  for (const Profile& profile : profiles) {
    intervals[profile.item] = profile.interval;
    pass_on_interval(profile.item, intervals);
  }
  result.profiles = std::move(profiles);
}

}  // namespace

Interval wald_interval(Item item, double value, double error) {
  const double reach = interval_z * error;
  if (std::isnan(reach)) return {};
  if (item->is_direction()) return {value - std::min(reach, 90.0), value + std::min(reach, 90.0)};
  if (item->is_between_responses() && item->is_derived()) {
    const double along_z = std::abs(value) < 1 ? reach / (1 - square(value)) : 0;
    return {std::tanh(std::atanh(value) - along_z), std::tanh(std::atanh(value) + along_z)};
  }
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
