#pragma once

#include <memory>

#include "model/fit_state.hpp"

namespace whittle {

/// Collective. Fits the state's model, and checks its solver's approximation. Where that falls short and the user left
/// the solver or its fineness open, the state gets a model with a better one.
void fit_and_repair(Fit::State& state);

}  // namespace whittle
