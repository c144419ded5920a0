#pragma once

#include <span>

namespace whittle {

/// Where matern_slopes writes. Each has room for all the arguments, and one may be the arguments themselves.
struct MaternSlopes {
  double* value;
  double* by_distance;    ///< z rho'(z). Null if it is not wanted.
  double* by_smoothness;  ///< At a fixed z / sqrt(8 smoothness). Null if it is not wanted.
};

/// The Matérn correlation at each z^2, with its derivatives, from a table and in vector registers. The absolute error
/// of the correlation is below 2e-13. That says nothing of the far tail, where matern_correlations keeps its digits,
/// but it needs no root and no exponential, and its tables are ten times as quick to make.
void matern_slopes(double smoothness, std::span<const double> squared_arguments, const MaternSlopes& to);

}  // namespace whittle
