#pragma once

#include "model/prepared_model.hpp"
#include "prediction/conditional.hpp"

namespace whittle {

// How many posterior draws each job uses, where the options leave that open. It follows from counts of operations and
// never from a clock, so that results do not depend on the machine.

/// A likelihood of the model on its rows, in the nominal seconds of SolverCost.
double likelihood_seconds(const PreparedModel& model);
/// For the coefficients, and for predictions at that many points.
size_t prediction_draws(const PreparedModel& model, size_t points = 0);
/// For leave-one-out in closed form.
size_t leave_one_out_draws(const PreparedModel& model);

/// For `count` conditional draws at some points. Where a factorisation is dear, many draws share it.
DrawPlan plan_draws(const PreparedModel& model, size_t points, size_t count);

}  // namespace whittle
