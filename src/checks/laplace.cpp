#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_laplace(const FitEvidence& evidence) {
  constexpr double tolerable_factor = 1.1;
  constexpr double tolerable_shift = 0.5;
  if (!evidence.laplace) return {};
  const LaplaceError& error = *evidence.laplace;
  if (error.reweighted || error.shift < tolerable_shift ||
      std::max(error.sd_factor, 1 / error.sd_factor) < tolerable_factor)
    return {};
  return {{Doubt::laplace,
           fmt::format("each row says so little that the Laplace approximation is biased: the field's sd should be {} "
                       "{:.1f} times as large, which is {:.1f} standard errors. {}",
                       error.is_reliable() ? "about" : "very roughly", error.sd_factor, error.shift,
                       error.is_reliable()
                           ? "`method: bayes` corrects that"
                           : "Sampling cannot correct that here: pool near rows into larger counts, or fix sd")}};
}

}  // namespace whittle
