#include "inference/search/smoothness_trial.hpp"

#include "field/row_terms.hpp"
#include "inference/search/objective.hpp"
#include "inference/search/patches.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t least_rows_for_trial = 100;
constexpr size_t trial_patches = 8;
constexpr size_t patches_of_family = 3;
constexpr size_t rows_per_trial_patch = 1000;
constexpr size_t trial_neighbours = 12;
constexpr double trial_tolerance = 0.2;
constexpr std::array tried_values = {0.5, 1.5};

}  // namespace

std::optional<SmoothnessTrial> try_smoothness(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                                              const Parameters& estimate, const std::vector<Item>& items) {
  if (items.empty() || marginal.sample().rows() < least_rows_for_trial) return std::nullopt;
  const LatentMarginal* latent = marginal.latent();
  const std::vector<size_t> chosen =
      patch_rows(marginal, model, latent != nullptr ? patches_of_family : trial_patches, rows_per_trial_patch);
  const std::optional<Sample> patch =
      latent != nullptr ? family_patch_of(*latent, estimate, chosen) : patch_of(marginal, estimate, chosen);
  if (!patch || (latent != nullptr && basis_columns(patch->sites) > most_latent_basis_columns)) return std::nullopt;
  // These have little to do with the smoothness.
  CovarianceModel held = model;
  for (const Item item : model.estimated()) {
    if (item->role == Role::term_sd || item->representation == Representation::polar || item->role == Role::correlation)
      held = held.with_fixed(item, estimate[item]);
  }
  if (held.all_fixed()) return std::nullopt;
  const std::unique_ptr<Backend> backend = make_vecchia_backend(trial_neighbours);
  const std::unique_ptr<Marginal> rows = Marginal::of(*backend, *patch);
  rows->follow(estimate);
  const DataScale scale = scale_of(marginal, model);
  const auto best = [&](const CovarianceModel& tried, const Parameters& start) {
    const std::vector<Maximum> found =
        LogTarget(team.named("checking the smoothness"), *rows, tried, Criterion::reml, scale)
            .maximise({start}, trial_tolerance);
    return found.empty() ? Maximum{{}, start, not_a_number} : found[0];
  };
  const Maximum usual = best(held, estimate);
  std::optional<SmoothnessTrial> result;
  for (const Item item : items) {
    for (const double value : tried_values) {
      const double gain = best(held.with_fixed(item, value), usual.parameters).value - usual.value;
      if (gain > (result ? result->gain : -infinity)) result = {item, value, gain, patch->rows()};
    }
  }
  return result;
}

}  // namespace whittle
