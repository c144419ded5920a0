#include "inference/search/profile.hpp"

#include <algorithm>

#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t most_steps = 24;
constexpr double profile_tolerance = 1e-4;
/// The curve is followed a little past the interval, for plots.
constexpr double last_score = 2.3;

/// An unbounded coordinate t for one parameter, how far to follow it, and the parameter's limits beyond that.
struct Line {
  Line(Item item, const Parameters& estimate, const DataScale& scale)
      : transform(item->transform), limits(item->bounds) {
    const double here = estimate[item];
    if (item->is_direction()) {
      limits = {here - 90, here + 90};
      reach = {position(limits.lower), position(limits.upper)};
    } else if (transform == Transform::log_with_zero) {
      knee = here > 0 ? here / 2 : 0.02 * scale.unit(item);
      reach = {0, position(100 * scale.unit(item))};
    } else if (item->role == Role::sd && transform == Transform::none) {
      knee = scale.unit(item);
      reach = item->search;
    } else if (item->role == Role::sd) {
      reach = {std::log(1e-3 * scale.unit(item)), std::log(1e3 * scale.unit(item))};
    } else {
      const double unit = transform == Transform::log ? std::log(scale.unit(item)) : 0;
      reach = {item->search.lower + unit, item->search.upper + unit};
    }
  }

  double position(double value) const {
    switch (transform) {
      case Transform::direction: return 2 * radians_per_degree * value;
      case Transform::log_with_zero: return std::asinh(value / knee);
      case Transform::log: return std::log(value);
      case Transform::none: break;
    }
    return value / knee;
  }
  double value(double t) const {
    switch (transform) {
      case Transform::direction: return t / (2 * radians_per_degree);
      case Transform::log_with_zero: return knee * std::sinh(t);
      case Transform::log: return std::exp(t);
      case Transform::none: break;
    }
    return t * knee;
  }

  Transform transform;
  double knee = 1;
  Interval reach;
  Interval limits;
};

struct Side {
  double end = not_a_number;
  Vector values;
  Vector log_likelihoods;
  Vector best_x;
  double best_log_likelihood = -infinity;

  auto members() { return std::tie(end, values, log_likelihoods, best_x, best_log_likelihood); }
};

class Tracer {
 public:
  Tracer(Team team, const Marginal& marginal, const CovarianceModel& model, Criterion criterion, const Maximum& maximum,
         Item item)
      : team_(std::move(team)),
        marginal_(marginal),
        model_(model),
        criterion_(criterion),
        maximum_(maximum),
        item_(item),
        scale_(scale_of(marginal, model)),
        line_(item, maximum.parameters, scale_),
        latest_(maximum.parameters) {}

  /// Steps away from the estimate until the signed root of the deviance, which is nearly linear, passes its quantile.
  Side trace(double sign, double standard_error) {
    const double here = maximum_.parameters[item_];
    const double stop = sign < 0 ? line_.reach.lower : line_.reach.upper;
    Knot last{line_.position(here), 0};
    double step =
        std::isfinite(standard_error) ? std::min(0.5, 0.5 * (line_.position(here + standard_error) - last.t)) : 0.3;
    for (size_t k = 0; k < most_steps && sign * (stop - last.t) > 1e-9 && last.score < last_score; ++k) {
      const Knot next = visit(sign < 0 ? std::max(last.t - step, stop) : std::min(last.t + step, stop));
      if (next.score >= interval_z && std::isnan(side_.end)) side_.end = line_.value(crossing(last, next));
      step = std::min(1.5, step * std::clamp(0.55 / std::max(next.score - last.score, 0.01), 0.5, 2.0));
      last = next;
    }
    if (std::isnan(side_.end)) side_.end = sign < 0 ? line_.limits.lower : line_.limits.upper;
    return side_;
  }

 private:
  struct Knot {
    double t;
    double score;
  };

  Knot visit(double t) {
    const LogTarget target(team_, marginal_, model_.with_fixed(item_, line_.value(t)), criterion_, scale_);
    const std::vector<Maximum> found = target.maximise({latest_}, profile_tolerance);
    if (found.empty()) return {t, infinity};
    const double score = std::sqrt(2 * std::max(0.0, maximum_.value - found[0].value));
    // Far outside the interval the best fit can be of another kind, and a search from there would not find its way
    // back.
    if (score < interval_z) latest_ = found[0].parameters;
    side_.values.push_back(line_.value(t));
    side_.log_likelihoods.push_back(found[0].value);
    if (found[0].value > side_.best_log_likelihood) {
      side_.best_log_likelihood = found[0].value;
      side_.best_x = SearchSpace(model_, scale_).coordinates(found[0].parameters);
    }
    return {t, score};
  }

  double crossing(Knot inside, Knot outside) {
    const auto between = [&] {
      return std::lerp(
          inside.t, outside.t,
          std::isfinite(outside.score) ? (interval_z - inside.score) / (outside.score - inside.score) : 0.5);
    };
    for (int k = 0; k < 8; ++k) {
      const Knot middle = visit(between());
      (middle.score < interval_z ? inside : outside) = middle;
      if (std::abs(middle.score - interval_z) < 0.01) break;
    }
    return between();
  }

  Team team_;
  const Marginal& marginal_;
  const CovarianceModel& model_;
  Criterion criterion_;
  const Maximum& maximum_;
  Item item_;
  DataScale scale_;
  Line line_;
  Parameters latest_;
  Side side_;
};

}  // namespace

Profiles profile_likelihood(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                            Criterion criterion, const Maximum& maximum, std::span<const ProfileRequest> requests) {
  const std::vector<Side> sides =
      team.gather({"profiling", 2 * requests.size(), ~fingerprint({&maximum.parameters, 1})}, [&](size_t task) {
        const ProfileRequest& request = requests[task / 2];
        std::vector<Side> own;
        marginal.in_isolation([&] {
          own.push_back(Tracer(team.alone(), marginal, model, criterion, maximum, request.item)
                            .trace(task % 2 == 0 ? -1 : 1, request.standard_error));
        });
        return own;
      });
  Profiles result;
  for (size_t k = 0; k < requests.size(); ++k) {
    const std::span<const Side> both(&sides[2 * k], 2);
    Vector values = {maximum.parameters[requests[k].item]};
    Vector heights = {maximum.value};
    for (const Side& side : both) {
      append(values, side.values);
      append(heights, side.log_likelihoods);
      if (!(side.best_log_likelihood > result.best_log_likelihood)) continue;
      result.best_log_likelihood = side.best_log_likelihood;
      result.best = SearchSpace(model, scale_of(marginal, model)).parameters(side.best_x);
    }
    const std::vector<size_t> order = ascending_order(values);
    result.curves.push_back(
        {requests[k].item, select(values, order), select(heights, order), {both[0].end, both[1].end}});
  }
  return result;
}

}  // namespace whittle
