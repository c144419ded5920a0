#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_laplace(const FitEvidence& evidence) {
  // A 95% interval that is this many standard errors off covers 89% of the time.
  constexpr double tolerable_shift = 0.7;
  // A tenth more or less sd shows in every map, so less evidence is asked for it.
  constexpr double notable_factor = 1.1;
  constexpr double shift_of_notable_factor = 0.5;
  if (!evidence.laplace_bias) return {};
  const auto [sd_factor, shift] = *evidence.laplace_bias;
  if (!(shift > (std::max(sd_factor, 1 / sd_factor) > notable_factor ? shift_of_notable_factor : tolerable_shift)))
    return {};
  const std::string change = std::abs(sd_factor - 1) > 0.02
                                 ? fmt::format(", and the predictor's sd becomes {:.2f} times as large", sd_factor)
                                 : "";
  return {{Doubt::laplace,
           fmt::format("each row says so little that the Laplace approximation is biased. `approximation: corrected` "
                       "mends that: the estimates move by {:.1f} standard errors{}",
                       shift, change)}};
}

}  // namespace whittle
