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

}  // namespace whittle
