#pragma once

#include <cmath>
#include <span>
#include <string>

#include "whittle/model.hpp"

namespace whittle {

/// The powers that a Box-Cox transform may have. Below 0, a new observation would have no mean.
inline constexpr Interval box_cox_powers = {0, 2};

/// An increasing map from a response to the scale on which it is Gaussian.
struct Transformation {
  /// For these responses. `power` is read only by ResponseTransform::box_cox.
  static Transformation of(ResponseTransform kind, std::span<const double> response, double power);

  double forward(double response) const;
  /// What lies below the image of 0 goes back to 0.
  double back(double value) const;
  /// The sum of the logarithms of its slope. A response of 0 counts as half the least positive one.
  double log_jacobian(std::span<const double> response) const;
  /// The logarithm of its unit, in those of the classical transform (y^power - 1) / power.
  double log_unit() const { return kind == ResponseTransform::box_cox ? (1 - power) * std::log(centre) : 0; }

  ResponseTransform kind = ResponseTransform::none;
  double power = 1;
  double centre = 1;  ///< The geometric mean, at which a Box-Cox transform keeps the response's value and units.
};

/// The family of a response that is its predictor, noise included, on that scale.
ResponseFamily gaussian_family(const Transformation& transformation = {});

}  // namespace whittle
