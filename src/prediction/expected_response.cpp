#include "prediction/expected_response.hpp"

#include <algorithm>

#include "numerics/root.hpp"

namespace whittle {

double ExpectedResponse::exceedance(double threshold) const {
  if (scale_.is_identity()) return 1 - mixture_cdf(parts_, threshold - exposure_.offset);
  if (scale_.is_exponential())
    return threshold > 0 ? 1 - mixture_cdf(parts_, std::log(threshold) - exposure_.offset) : 1;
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

}  // namespace whittle
