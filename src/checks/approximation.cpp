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
/// A 95% interval covers 92% of the time if its sd is that much too small, or its centre that many sds off.
constexpr double tolerable_sd_factor = 1.12;
constexpr double tolerable_coefficient_shift = 0.5;
constexpr double tolerable_map_excess = 0.05;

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
  } else if (std::isnan(change)) {
    return {{Doubt::few_neighbours,
             fmt::format("with {} the likelihood broke down, so the approximation could not "
                         "be checked. Allow more noise, or take a matern covariance of lower smoothness",
                         refining.change)}};
  }
  if (effect.empty()) return {};
  return {{Doubt::few_neighbours, fmt::format("{} would {}. {}", refining.change, effect, refining.remedy)}};
}

Warnings doubts_of(const ExactGap& gap, const FitEvidence& evidence) {
  const auto is_off = [](double ratio) { return std::max(ratio, 1 / ratio) > tolerable_sd_factor; };
  const double loss = gap.log_likelihood_loss;
  std::string effect;
  if (std::isnan(gap.map_excess)) {
    effect = "broke down, so its maps may be wrong";
  } else if (gap.map_excess > tolerable_map_excess) {
    effect = fmt::format("adds {:.0f}% to the map's squared error", 100 * gap.map_excess);
  } else if (is_off(gap.map_sd_ratio)) {
    effect = fmt::format("makes the map's sds {:.2f} times the right ones", gap.map_sd_ratio);
  } else if (is_off(gap.coefficient_sd_ratio)) {
    effect = fmt::format("makes the sd of their mean {:.2f} times the right one", gap.coefficient_sd_ratio);
  } else if (gap.coefficient_shift > tolerable_coefficient_shift) {
    effect = fmt::format("moves their mean by {:.1f} sds", gap.coefficient_shift);
  } else if (loss - 2 * std::sqrt(2 * loss) >
             tolerable_gain_per_row * real(gap.rows)) {  // Its variance is twice its mean.
    effect = fmt::format("loses {:.0f} in log likelihood, which misleads in comparisons", loss);
  } else {
    return {};
  }
  return {{Doubt::few_neighbours, fmt::format("against the exact solver on {} rows, the approximation {}. {}", gap.rows,
                                              effect, evidence.solver->refining().remedy)}};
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
  Warnings of_neighbours = evidence.refinement ? doubts_of(*evidence.refinement, evidence) : Warnings();
  if (of_neighbours.empty() && evidence.gap) of_neighbours = doubts_of(*evidence.gap, evidence);
  append(warnings, of_neighbours);
  if (evidence.misfit && evidence.misfit->is_serious()) warnings.push_back(doubt_of(*evidence.misfit, evidence));
  return warnings;
}

}  // namespace whittle
