#pragma once

#include "field/covariance_model.hpp"
#include "whittle/options.hpp"

namespace whittle {

/// Takes the smooth surface from a quantity that the model does not have, so that `varying: true` suits any model.
void drop_what_is_absent(Model& model, const Space& space);

/// Throws OptionError unless the model can vary in that way.
void require_valid(const Varying& varying, const CovarianceModel& model, Method method);

}  // namespace whittle
