#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/variograms/variogram.hpp"

namespace whittle {

/// Its fit has no intervals and no likelihood.
struct VariogramFit : SearchedFit {
  Variogram variogram;  ///< What was fitted. For lengths per input, a direction is the axis that dominates a lag.
  Matrix fitted;        ///< The model's value in each bin.
  double criterion = not_a_number;
};

/// Collective. Minimises sum n (gamma_hat / gamma - 1)^2 / 2 (Cressie, 1985) over the variogram of `values`.
/// `known_variance` is the mean square of their known errors, which gamma has beside the model's own nugget.
/// Throws NumericalError if there are fewer bins with pairs than free parameters.
VariogramFit fit_variogram(const Team& team, const Points& points, std::span<const double> values,
                           const CovarianceModel& model, const VariogramFitOptions& options, double known_variance = 0);

}  // namespace whittle
