#include "prediction/expected_response.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "numerics/root.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

// The grid of ExpectedResponse::LogQuantiles.
constexpr int steps_per_score = 4;
constexpr int highest_score = 5;
constexpr int last_step = 2 * highest_score * steps_per_score;

}  // namespace

double ExpectedResponse::exceedance(double threshold) const {
  if (const std::optional<double> predictor = scale_.predictor_for(threshold, noise_, exposure_))
    return 1 - mixture_cdf(parts_, *predictor);
  constexpr double reach = 8;
  Interval span{infinity, -infinity};
  for (const Normal& part : parts_)
    span = {std::min(span.lower, part.mean - reach * part.sd), std::max(span.upper, part.mean + reach * part.sd)};
  if (at(span.lower) > threshold) return 1;
  if (at(span.upper) <= threshold) return 0;
  // A square root is 0 over a whole range, where a threshold of 0 would have no single root.
  const auto excess = [&](double x) { return at(x) > threshold ? at(x) - threshold : at(x) - threshold - 1e-300; };
  return 1 - mixture_cdf(parts_, root_between(excess, span.lower, span.upper));
}

RowScores ExpectedResponse::score(double truth, double mean, double sd, double trials) const {
  if (std::isnan(truth)) return unscored();
  const Interval interval{trials * quantile(interval_tail), trials * quantile(1 - interval_tail)};
  if (scale_.is_identity())
    return scores_of({mean, sd, interval, not_a_number, mixture_crps(parts_, truth - exposure_.offset)}, truth);
  // The CRPS is E|X - truth| - E|X - X'| / 2. Here X is discrete, on even steps of the predictor, which moves it by
  // under half a percent.
  constexpr size_t steps = 64;
  constexpr double tail = 1e-5;
  const Interval span{mixture_quantile(parts_, tail), mixture_quantile(parts_, 1 - tail)};
  const auto predictor = [&span](double step) { return std::lerp(span.lower, span.upper, step / steps); };
  double crps = 0;
  double below = 0;
  for (size_t k = 0; k < steps; ++k) {
    const double up_to = k + 1 < steps ? mixture_cdf(parts_, predictor(real(k + 1))) : 1;
    const double value = trials * at(predictor(real(k) + 0.5));
    crps += (up_to - below) * (std::abs(value - truth) - (value - truth) * (below + up_to - 1));
    below = up_to;
  }
  return scores_of({mean, sd, interval, not_a_number, crps}, truth);
}

/// The predictor is nearly normal, so it is interpolated between whole scores.
ExpectedResponse::LogQuantiles ExpectedResponse::log_quantiles() const {
  const auto predictor = [this](int score) {
    return parts_.size() == 1 ? parts_[0].mean + score * parts_[0].sd : mixture_quantile(parts_, normal_cdf(score));
  };
  LogQuantiles logs{};
  double lower = 0;
  double upper = predictor(-highest_score);
  for (int step = 0; step <= last_step; ++step) {
    const int within = (step + steps_per_score - 1) % steps_per_score + 1;
    if (within == 1) lower = std::exchange(upper, predictor(step / steps_per_score + 1 - highest_score));
    const double value = at(std::lerp(lower, upper, double(within) / steps_per_score));
    logs[static_cast<size_t>(step)] = std::log(std::clamp(value, 1e-300, 1e300));
  }
  return logs;
}

/// The difference and the sum of the two normal scores are independent. Given the difference, the product rises with
/// the sum, and where it passes the threshold moves by no more than the difference does, whichever factor is the wider.
/// So a coarse rule integrates over the difference.
double ExpectedProduct::above(double log_threshold) const {
  constexpr int widest_gap = 6 * steps_per_score;
  const double unit = steps_per_score * std::numbers::sqrt2;
  double sum = 0;
  double mass = 0;
  for (int gap = -widest_gap; gap <= widest_gap; gap += steps_per_score) {
    const auto log_product = [&](int step) {
      const int other = step + gap;
      return presence_[static_cast<size_t>(other)] + amount_[static_cast<size_t>(step)];
    };
    const auto steps = std::views::iota(std::max(0, -gap), last_step + 1 - std::max(0, gap));
    const auto next = std::ranges::upper_bound(steps, log_threshold, {}, log_product);
    const double weight = normal_density(gap / unit);
    mass += weight;
    if (next == steps.begin()) sum += weight;
    if (next == steps.begin() || next == steps.end()) continue;
    const double crossing =
        *next - (log_product(*next) - log_threshold) / (log_product(*next) - log_product(*next - 1));
    sum += weight * normal_cdf((last_step - gap - 2 * crossing) / unit);
  }
  return sum / mass;
}

double ExpectedProduct::exceedance(double threshold) const { return threshold > 0 ? above(std::log(threshold)) : 1; }

double ExpectedProduct::quantile(double level) const {
  const Interval ends{presence_.front() + amount_.front(), presence_.back() + amount_.back()};
  const auto excess = [&](double x) { return 1 - level - above(x); };
  if (!(excess(ends.lower) < 0)) return std::exp(ends.lower);
  return std::exp(excess(ends.upper) > 0 ? root_between(excess, ends.lower, ends.upper) : ends.upper);
}

/// The CRPS is twice the mean of the quantile scores.
RowScores ExpectedProduct::score(double truth, double mean, double sd, double /*trials*/) const {
  if (std::isnan(truth)) return unscored();
  constexpr size_t steps = 32;
  double crps = 0;
  for (size_t k = 0; k < steps; ++k) {
    const double level = (real(k) + 0.5) / steps;
    const double error = truth - quantile(level);
    crps += 2 * error * (error < 0 ? level - 1 : level) / steps;
  }
  return scores_of({mean, sd, {quantile(interval_tail), quantile(1 - interval_tail)}, not_a_number, crps}, truth);
}

}  // namespace whittle
