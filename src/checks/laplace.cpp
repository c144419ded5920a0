#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_laplace(const FitEvidence& evidence) {
  // A 95% interval that is this many standard errors off covers 89% of the time.
  constexpr double tolerable_shift = 0.7;
  if (!evidence.laplace_bias || !(evidence.laplace_bias->shift > tolerable_shift)) return {};
  const auto [sd_factor, shift] = *evidence.laplace_bias;
  const std::string change = std::abs(sd_factor - 1) > 0.02
                                 ? fmt::format(", and the predictor's sd becomes {:.2f} times as large", sd_factor)
                                 : "";
  return {{Doubt::laplace,
           fmt::format("each row says so little that the Laplace approximation is biased. `approximation: corrected` "
                       "mends that: the estimates move by {:.1f} standard errors{}",
                       shift, change)}};
}

}  // namespace whittle
