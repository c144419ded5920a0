#include "model/repair.hpp"

#include "inference/search/reference_fit.hpp"

namespace whittle {
namespace {

bool is_too_coarse(const Warnings& warnings) {
  return std::ranges::any_of(warnings, [](const Warning& warning) {
    return warning.doubt == Doubt::coarse_mesh || warning.doubt == Doubt::few_neighbours;
  });
}

bool repair(Fit::State& state) {
  std::optional<SolverChoice> better = state.model->solver().repaired();
  if (!better) return false;
  state.fitted.reset();
  state.model->solver().plan->release();
  state.model = std::make_shared<const PreparedModel>(*state.model, std::move(*better));
  return true;
}

/// Before the fit, so that none is wasted. Returns what is left once nothing more can be repaired.
std::optional<Misfit> repair_by_reference(Fit::State& state) {
  const PreparedModel& first = *state.model;
  if (!first.solver().reference || !first.estimates() || first.fits_variogram() || first.is_latent())
    return std::nullopt;
  first.require_memory(state.data.sites.rows());
  const Team team = state.team.named("checking the approximation");
  const ReferenceFit reference(team, first.solver().reference->backend(),
                               ModelDesign(first.model(), first.covariance().layout(), state.data).sample(),
                               first.covariance());
  while (state.model->solver().reference) {
    SolverPlan& plan = *state.model->solver().plan;
    std::optional<Misfit> misfit = reference.measure(team, plan.backend());
    const bool fails =
        misfit && (misfit->is_serious() || is_too_coarse(plan.doubts(misfit->estimate, state.data.sites)));
    if (!fails || !repair(state)) return misfit;
  }
  return std::nullopt;
}

}  // namespace

void fit_and_repair(Fit::State& state) {
  const bool judged = state.data.sites.rows() >= ReferenceFit::least_rows;

  const std::optional<Misfit> misfit = judged ? repair_by_reference(state) : std::nullopt;
  state.fitted = std::make_shared<FittedModel>(*state.model, state.data, state.team, state.seed, Detail::full, misfit);
  while (judged && !misfit && is_too_coarse(state.fitted->fit.warnings) && repair(state))
    state.fitted = std::make_shared<FittedModel>(*state.model, state.data, state.team, state.seed, Detail::full);
}

}  // namespace whittle
