#pragma once

#include "linalg/dense.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Coefficients of a surface that share a normal prior around 0.
struct CoefficientGroup {
  size_t member;
  bool is_smooth;
  double rate;  ///< Of the exponential prior on its sd.
  std::vector<size_t> indices = {};
  double sd = 0.2;  ///< Their sd.
};

/// A log likelihood to second order around an estimate.
struct QuadraticLikelihood {
  Vector estimate;
  Vector gradient;
  Matrix information;  ///< It must be positive definite.
};

/// Draws of the truth less the estimate, one to a column. A group's most probable sd is often 0 where much larger ones
/// are plausible, so each group has its posterior root mean square instead. Empty if that fails.
Matrix draw_errors(const QuadraticLikelihood& likelihood, std::vector<CoefficientGroup> groups, size_t count,
                   Random& random);

}  // namespace whittle
