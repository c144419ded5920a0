#pragma once

#include <functional>

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"
#include "inference/parameter_fit.hpp"

namespace whittle {

/// Collective. The power of a Box-Cox transform, by turns with the covariance's parameters, until both maximise the
/// likelihood. `sample_for` transforms the rows.
PowerFit fit_power(const Team& team, Backend& backend, const std::function<Sample(double power)>& sample_for,
                   const CovarianceModel& model, Criterion criterion);

}  // namespace whittle
