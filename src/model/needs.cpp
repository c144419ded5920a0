#include "model/needs.hpp"

#include <unistd.h>

#include <algorithm>

#include "model/effort.hpp"
#include "prediction/conditional.hpp"

namespace whittle {
namespace {

constexpr double seconds_per_joint_value = 2e-7;
/// To factorise the covariance of a conditional draw.
constexpr double seconds_per_drawn_site = 6e-6;

/// The likelihoods that one estimate takes.
double evaluations_per_fit(const PreparedModel& model, const SolverCost& cost) {
  if (model.options().method == Method::variogram) return 1;
  const double parameters = real(model.covariance().estimated().size());
  const double search = 1 + (model.rows() > 500 ? 6 : 30) * square(parameters);
  double maximising = cost.cheap_gradients ? std::min(search, parameters * (8 + parameters) + 1) : search;
  if (cost.search_seconds > 0 && parameters > 0)
    maximising = cost.search_seconds / cost.seconds * (0.5 + square(parameters) / 50);
  if (model.varies()) return 8 * maximising;
  if (!model.samples()) return maximising;
  const Model& stated = model.model();
  const ResponseFamily& family = stated.response.family;
  const bool has_sketch = model.is_latent() ? family && !family->is_additive() &&
                                                  (stated.fields.size() == 1 || family->quantities().empty())
                                            : stated.terms.empty();
  return maximising + expected_likelihoods(model.options().bayes, model.covariance().estimated().size(),
                                           likelihood_seconds(model), has_sketch);
}

}  // namespace

Needs needs_of(const PreparedModel& model, const Workload& work) {
  const double rows = real(model.rows());
  const double targets = real(work.targets);
  Needs needs;
  if (work.fits && model.options().method == Method::variogram) needs.seconds = 5e-10 * square(rows);
  if (!model.uses_solver()) return needs;

  const SolverPlan& solver = *model.solver().plan;
  const SolverCost cost = solver.cost(model.rows(), work.targets);
  const double draws = model.samples() ? real(model.options().bayes.samples.value_or(usual_samples)) : 1;
  const double per_fit = work.fits ? evaluations_per_fit(model, cost) : 0;
  double evaluations = per_fit;
  if (work.fits && model.profiles()) evaluations += 140 * square(real(model.covariance().estimated().size()));
  needs.bytes = work.validator != nullptr || work.targets > 0 ? cost.inverse_bytes : cost.bytes;
  if (work.fits && model.maximises_likelihood()) needs.bytes = std::max(needs.bytes, cost.gradient_bytes);
  if (const Validator* validator = work.validator) {
    const double used = std::min(draws, real(validator->draws(model)));
    const double folds = real(validator->folds(model.rows()));
    evaluations += validator->refits() ? folds * per_fit : 0;
    needs.seconds += used * (std::max(1.0, folds) * cost.precision_seconds + 2e-7 * rows);
    needs.tasks += used / 8 * std::max(1.0, folds);
    needs.bytes += folds > 0 ? cost.fold_bytes : (100 + 32 * used) * rows;
  }
  const double mixed = model.samples() || model.varies()
                           ? real(work.prediction_draws.value_or(prediction_draws(model, work.targets)))
                           : 1;
  const Model& stated = model.model();
  const double further_maps = real((work.each_field && has_field_maps(stated) ? stated.fields.size() : 0) +
                                   (stated.terms.empty() || stated.fields.empty() ? 0 : 1));
  needs.seconds += evaluations * cost.distinct_share * likelihood_seconds(model) + cost.placing_seconds +
                   (work.targets > 0 ? mixed * (1 + further_maps) * cost.kriging_seconds : 0);
  needs.bytes += further_maps > 0 ? (bytes_per_target + 48 * further_maps) * targets : 0;
  needs.seconds += real(work.joint_draws) * seconds_per_joint_value * (rows + targets);
  needs.tasks += evaluations / 8 + real(work.joint_draws) / 64;
  // Each term of the trend is a column at the rows and the targets.
  needs.bytes += real(work.terms) * (32 * rows + 16 * targets + cost.bytes_per_term);
  needs.bytes += 700 * draws + bytes_per_target * targets + (model.samples() ? 40 * std::min(4e6, targets * mixed) : 0);
  if (work.conditional_draws == 0) return needs;
  const size_t tasks = plan_draws(model, work.targets, work.conditional_draws).tasks;
  needs.seconds += real(tasks) * (cost.seconds + seconds_per_drawn_site * (rows + targets)) +
                   real(work.conditional_draws) * seconds_per_joint_value * (rows + targets);
  needs.tasks += real(tasks);
  needs.bytes += cost.conditional_draw_bytes;
  return needs;
}

double physical_memory() {
  static const double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return bytes;
}

}  // namespace whittle
