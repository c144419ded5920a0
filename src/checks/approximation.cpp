#include <fmt/format.h>

#include <cmath>

#include "checks/checks.hpp"

namespace whittle {
namespace {

/// In standard errors. Chance alone moves an estimate by up to about half of one.
constexpr double tolerable_refinement = 1;
/// A gain of this much a row is what an sd that is 1% too large costs.
constexpr double tolerable_gain_per_row = 0.01;
constexpr double least_notable_gain = 3;
constexpr double tolerable_sd_factor = 1.3;

Warnings doubts_of(const Refinement& found, const FitEvidence& evidence) {
  const Refining refining = evidence.solver->refining();
  const double change = found.log_likelihood_change;
  std::string effect;
  if (found.shift > tolerable_refinement) {
    effect = fmt::format("move {} by about {:.1f} standard errors, and the log likelihood by {:+.1f}",
                         evidence.model.describe(found.moved), found.shift, change);
  } else if (std::abs(change) >
             std::max(least_notable_gain, tolerable_gain_per_row * real(evidence.data.sites.rows()))) {
    effect = fmt::format(
        "move the log likelihood by {:+.1f}, so it misleads in comparisons and predictions lose accuracy", change);
  } else if (std::max(found.trend_sd_factor, 1 / found.trend_sd_factor) > tolerable_sd_factor) {
    effect = fmt::format("make the sd of a coefficient of the trend {:.1f} times as large", found.trend_sd_factor);
  } else if (std::isnan(change)) {
    return {{Doubt::few_neighbours,
             fmt::format("with {} the likelihood broke down, so the approximation could not "
                         "be checked. Allow more noise, or take a matern covariance of lower smoothness",
                         refining.change)}};
  }
  if (effect.empty()) return {};
  return {{Doubt::few_neighbours, fmt::format("{} would {}. {}", refining.change, effect, refining.remedy)}};
}

Warning doubt_of(const Misfit& misfit, const FitEvidence& evidence) {
  const Parameters& own = evidence.fit.estimate;
  const auto gap = [&](Item item) {
    return item->is_positive()
               ? std::abs(own[item] - misfit.estimate[item]) / (own[item] + misfit.estimate[item] + 1e-300)
               : 0;
  };
  const Item moved = std::ranges::max(evidence.model.estimated(), {}, gap);
  return {Doubt::coarse_mesh,
          fmt::format("the mesh cannot resolve what lies between close rows, and its error passes for data. On {} "
                      "rows, a solver without a mesh gains {:.0f} in log likelihood, and puts {} at {:.3g} for {:.3g}. "
                      "Use `solver: vecchia`, or make the mesh finer, by mesh.max_edge or in its files",
                      misfit.rows, misfit.loss, evidence.model.describe(moved), misfit.estimate[moved], own[moved])};
}

}  // namespace

Warnings check_approximation(const FitEvidence& evidence) {
  if (evidence.solver == nullptr) return {};
  Warnings warnings = evidence.solver->doubts(evidence.fit.estimate, evidence.data.sites);
  if (evidence.refinement) append(warnings, doubts_of(*evidence.refinement, evidence));
  if (evidence.misfit && evidence.misfit->is_serious()) warnings.push_back(doubt_of(*evidence.misfit, evidence));
  return warnings;
}

}  // namespace whittle
