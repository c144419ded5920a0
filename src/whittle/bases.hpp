#pragma once

#include <memory>

namespace whittle {

class Basis;

/// A kind of random term, for Term::basis. Each adds B b to the predictor, where B follows from one covariate and the
/// coefficients b are independent normals with the sd `sd`.
using BasisKind = std::shared_ptr<const Basis>;

BasisKind group();   ///< A random intercept for each level of a factor.
BasisKind smooth();  ///< A free slope plus a penalised cubic spline, whose root mean square is `sd` beforehand.

}  // namespace whittle
