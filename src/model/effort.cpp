#include "model/effort.hpp"

#include <algorithm>

#include "field/joint_structure.hpp"
#include "inference/sampling/representative_draws.hpp"

namespace whittle {
namespace {

/// With fewer rows a draw is cheap, and the posterior is too broad for a few to stand for it.
constexpr size_t least_rows_for_few_draws = 100;
constexpr size_t least_places_for_fewest_draws = 250;
/// Through a link or a transform, an sd owes more to the tails of the posterior.
constexpr size_t least_places_on_another_scale = 1500;
constexpr size_t least_points_of_large_map = 5000;
/// Leave-one-out keeps two numbers for each row and draw, and at most about this many pairs.
constexpr size_t most_row_draws = 1'000'000;
constexpr double seconds_for_leaving_out = 0.05;
constexpr size_t most_placed_draws = 48;
constexpr size_t draws_of_surfaces = 12;
constexpr double newton_steps = 4;
constexpr double seconds_per_expanded_row = 5e-7;
/// Each value of a shape needs its own table of correlations.
constexpr double seconds_per_table = 4e-5;

double table_seconds(const PreparedModel& model) {
  return seconds_per_table * real(std::ranges::count(model.covariance().estimated(), Role::shape, &Quantity::role));
}

}  // namespace

double likelihood_seconds(const PreparedModel& model) {
  const double seconds = model.solver().plan->cost(model.rows(), 0).seconds;
  return (model.is_latent() ? newton_steps * (seconds + seconds_per_expanded_row * real(model.rows())) : seconds) +
         table_seconds(model);
}

DrawPlan plan_draws(const PreparedModel& model, size_t points, size_t count) {
  constexpr size_t most_sites_for_own_parameters = 1000;
  constexpr size_t most_values_per_task = 8'000'000;
  const size_t sites = model.rows() + points;
  const bool is_dear = sites > most_sites_for_own_parameters;
  const size_t per_task = is_dear ? std::clamp<size_t>(most_values_per_task / sites, 4, 64) : 32;
  if (!model.samples() && !model.varies()) return {count, ceil_divide(count, per_task)};
  const size_t sets = prediction_draws(model, points);
  if (!is_dear || count <= sets) return {count, count};
  return {count, sets * ceil_divide(count, sets * per_task), sets};
}

size_t prediction_draws(const PreparedModel& model, size_t points) {
  if (model.varies()) return draws_of_surfaces;
  const size_t parameters = model.covariance().estimated().size();
  if (model.rows() < least_rows_for_few_draws) return many_draws;
  // The narrower the posterior, the nearer a prediction is to a quadratic across it.
  const bool is_plain = !model.is_latent() && std::ranges::all_of(each_response(model.model()), [](const Model& own) {
    return own.response.transform == ResponseTransform::none;
  });
  if (points >= least_points_of_large_map &&
      model.places() >= (is_plain ? least_places_for_fewest_draws : least_places_on_another_scale))
    return std::max<size_t>(12, 2 * parameters + 2);
  return model.rows() < 5000 ? std::max<size_t>(24, 4 * parameters) : std::max<size_t>(12, 3 * parameters);
}

size_t leave_one_out_draws(const PreparedModel& model) {
  if (model.is_latent() || model.varies()) return prediction_draws(model);
  if (model.rows() < least_rows_for_few_draws) return most_row_draws / model.rows();
  const double seconds = model.solver().plan->cost(model.rows(), 0).precision_seconds + table_seconds(model);
  const auto affordable = static_cast<size_t>(seconds_for_leaving_out / seconds);
  return std::max(std::min(affordable, most_placed_draws), prediction_draws(model));
}

}  // namespace whittle
