#pragma once

#include <memory>

namespace whittle {

class Covariance;

/// A family of covariance functions, for Field::covariance.
///
/// Each of these has the parameters `range`, `ratio`, `angle` and `sd`. The range is the geometric mean of the two
/// principal ranges, the ratio is the major over the minor one, and the angle is that of the major axis, in degrees
/// counter-clockwise from +x. Below, d is the distance in ranges, and the covariance is sd^2 times the correlation.
using CovarianceFamily = std::shared_ptr<const Covariance>;

/// z^nu K_nu(z) / (2^(nu-1) Gamma(nu)), with z = sqrt(8 nu) d. Its shape parameter nu is `smoothness`: from 0.05 to
/// 50, and 1 by default. A smoothness of 0.5 gives the exponential covariance.
CovarianceFamily matern();
/// exp(-2 d^2), the limit of the Matérn as its smoothness grows.
CovarianceFamily gaussian();
/// 1 - 1.5 d + 0.5 d^3 up to d = 1, and 0 beyond. It is valid for up to three coordinates.
CovarianceFamily spherical();
CovarianceFamily cauchy();     ///< (1 + 2 d^2 / decay)^-decay: smooth, with a long tail. `decay` is 1 by default.
CovarianceFamily confluent();  ///< The Matérn with a tail d^(-2 `decay`). That and `smoothness` are 1 by default.

}  // namespace whittle
