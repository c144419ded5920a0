#pragma once

#include "field/parameters.hpp"
#include "field/radial_covariance.hpp"

namespace whittle {

inline constexpr double min_smoothness = 0.05;
inline constexpr double max_smoothness = 50;

/// A Matérn field by name, for finite elements and images, which represent no other kind.
struct MaternField : Ellipse {
  double sd = 1;
  double smoothness = 1;

  /// What multiplies a distance to give the argument of the Bessel function.
  double kappa() const { return std::sqrt(8 * smoothness) / range; }
};

/// Field f of the parameters, which must be a Matérn field with an ellipse.
inline MaternField matern_field(const Parameters& parameters, size_t f) {
  const Values values = parameters.field(f);
  const RadialCovariance& radial = *parameters.covariance(f).radial();
  return {Metric::ellipse(values), radial.sd(values), radial.shape(values)[0]};
}

/// The sum of these fields, and noise.
Parameters matern_parameters(const std::vector<MaternField>& fields, double noise_sd = 0);

}  // namespace whittle
