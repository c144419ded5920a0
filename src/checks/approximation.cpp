#include <fmt/format.h>

#include <cmath>

#include "checks/checks.hpp"

namespace whittle {
namespace {

/// In standard errors. Chance alone moves an estimate by up to about half of one.
constexpr double tolerable_shift = 1;
/// A gain of this much a row is what an sd that is 1% too large costs.
constexpr double tolerable_gain_per_row = 0.01;
constexpr double least_notable_gain = 3;
constexpr double tolerable_sd_factor = 1.3;

Warnings doubts_of(const Refinement& found, const FitEvidence& evidence) {
  const Refining refining = evidence.solver->refining();
  const double change = found.log_likelihood_change;
  std::string effect;
  if (found.shift > tolerable_shift) {
    effect = fmt::format("move {} by about {:.1f} standard errors, and the log likelihood by {:+.1f}",
                         evidence.model.describe(found.moved), found.shift, change);
  } else if (std::abs(change) >
             std::max(least_notable_gain, tolerable_gain_per_row * real(evidence.data.sites.rows()))) {
    effect = fmt::format(
        "move the log likelihood by {:+.1f}, so it misleads in comparisons and predictions lose accuracy", change);
  } else if (std::max(found.trend_sd_factor, 1 / found.trend_sd_factor) > tolerable_sd_factor) {
    effect = fmt::format("make the sd of a coefficient of the trend {:.1f} times as large", found.trend_sd_factor);
  } else if (std::isnan(change)) {
    return {{Doubt::few_neighbours, fmt::format("with {} the covariance is singular, so the approximation could not "
                                                "be checked. Allow more noise, or lower the smoothness",
                                                refining.change)}};
  }
  if (effect.empty()) return {};
  return {{Doubt::few_neighbours, fmt::format("{} would {}. {}", refining.change, effect, refining.remedy)}};
}

}  // namespace

Warnings check_approximation(const FitEvidence& evidence) {
  if (evidence.solver == nullptr) return {};
  Warnings warnings = evidence.solver->doubts(evidence.fit.estimate, evidence.data.sites);
  if (evidence.refinement) append(warnings, doubts_of(*evidence.refinement, evidence));
  return warnings;
}

}  // namespace whittle
