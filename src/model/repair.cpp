#include "model/repair.hpp"

#include "inference/search/reference_fit.hpp"

namespace whittle {
namespace {

bool is_too_coarse(const Warnings& warnings) {
  return std::ranges::any_of(warnings, [](const Warning& warning) {
    return warning.doubt == Doubt::coarse_mesh || warning.doubt == Doubt::few_neighbours;
  });
}

/// Where a more exact solver was passed over, an approximation is not left to take the blame for a failed search.
bool falls_short(const Fit::State& state) {
  const Warnings& warnings = state.fitted->fit.warnings;
  const auto is_of_search = [](const Warning& warning) {
    return warning.doubt == Doubt::not_converged || warning.doubt == Doubt::not_identified;
  };
  return is_too_coarse(warnings) ||
         (state.model->solver().passed_over != nullptr && std::ranges::any_of(warnings, is_of_search));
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
  while (judged && !misfit && falls_short(state) && repair(state))
    state.fitted = std::make_shared<FittedModel>(*state.model, state.data, state.team, state.seed, Detail::full);
}

}  // namespace whittle
