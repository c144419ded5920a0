#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "field/censoring.hpp"

namespace whittle {

Warnings check_thin_data(std::span<const double> response) {
  constexpr double least_effective_rows = 10;
  constexpr std::ptrdiff_t enough_rows_above_zero = 30;
  const std::ptrdiff_t above_zero = std::ranges::count_if(response, [](double y) { return y > 0; });
  const double effective_rows = square(std::reduce(response.begin(), response.end())) / dot(response, response);
  if (above_zero >= enough_rows_above_zero || effective_rows >= least_effective_rows) return {};
  return {
      {Doubt::thin_data,
       fmt::format("only {} of {} rows are above 0, and their sum rests on about {:.0f} of them. So few cannot show "
                   "how patchy the field is, and a patch that was missed could multiply any total, even beyond its "
                   "interval. Sample more places before you act on it",
                   above_zero, response.size(), effective_rows)}};
}

Warnings check_few_measured(std::span<const Interval> censored) {
  constexpr size_t enough_measured = 200;
  const size_t measured = censored.size() - static_cast<size_t>(std::ranges::count_if(censored, is_censored));
  if (measured >= enough_measured || 2 * measured >= censored.size()) return {};
  return {{Doubt::thin_data,
           fmt::format("only {} of {} rows were measured, so the estimated sds decide what lies beyond the limits. The "
                       "intervals of areas take those as known, and are too short: use `method: bayes`",
                       measured, censored.size())}};
}

}  // namespace whittle
