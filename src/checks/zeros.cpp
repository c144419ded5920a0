#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_zeros(const ValidationEvidence& evidence) {
  constexpr double tolerated_sds = 3;
  constexpr double tolerated_share = 0.1;
  const auto [rows, observed, predicted] = evidence.zeros;
  const double gap = std::abs(observed - predicted.value) - 1;
  // The errors of a block are alike, which the sd leaves out.
  if (rows == 0 || evidence.holds_out_blocks || gap <= tolerated_sds * predicted.standard_error ||
      gap <= tolerated_share * std::min(observed, real(rows) - observed))
    return {};
  const Family* family = evidence.family;
  const char* remedy = family != nullptr && family->name().starts_with("hurdle") ? "other terms under `parts.presence`"
                       : family != nullptr && family->is_bounded() ? "`noise: true`, or a map of the zeros alone"
                       : evidence.is_joint ? "its presences and its positive values as two responses"
                       : family != nullptr && family->is_discrete() ? "`family: hurdle-negative-binomial`"
                                                                    : "`family: hurdle-gamma`";
  return {{Doubt::zeros, fmt::format("{:.0f} of {} rows are 0, where new observations would have {:.0f}, with an sd of "
                                     "{:.1f}. So chances and low quantiles are off. Try {}",
                                     observed, rows, predicted.value, predicted.standard_error, remedy)}};
}

}  // namespace whittle
