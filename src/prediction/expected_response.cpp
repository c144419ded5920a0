#include "prediction/expected_response.hpp"

#include <algorithm>

#include "linalg/gauss_hermite.hpp"
#include "numerics/root.hpp"
#include "numerics/special.hpp"

namespace whittle {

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

ExpectedProduct::ExpectedProduct(const ExpectedResponse& presence, const ExpectedResponse& amount)
    : wider_(presence.log_width() > amount.log_width() ? presence : amount) {
  for (const double node : gauss_hermite<12>().nodes)
    of_narrower_.push_back(std::max((&wider_ == &amount ? presence : amount).quantile(normal_cdf(node)), 1e-300));
}

double ExpectedProduct::exceedance(double threshold) const {
  double sum = 0;
  for (size_t k = 0; k < of_narrower_.size(); ++k)
    sum += gauss_hermite<12>().weights[k] * wider_.exceedance(threshold / of_narrower_[k]);
  return std::min(sum, 1.0);
}

double ExpectedProduct::quantile(double level) const {
  const double own = wider_.quantile(level);
  if (!(own > 0 && own < infinity)) return own;
  const auto excess = [&](double x) { return 1 - level - exceedance(own * std::exp(x)); };
  const auto [least, most] = std::ranges::minmax(of_narrower_);
  const Interval ends{std::log(least), std::log(most)};
  if (!(excess(ends.lower) < 0)) return own * least;
  return own * (excess(ends.upper) > 0 ? std::exp(root_between(excess, ends.lower, ends.upper)) : most);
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
