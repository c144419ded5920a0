#pragma once

#include "numerics/scalar.hpp"
#include "whittle/model.hpp"

namespace whittle {

// Beyond the plane, the components of the anisotropy have independent normal priors with one sd. These give the sd
// for which the longest range over the shortest passes the limit with the stated probability.

/// For the five components of an ellipsoid. Their prior is then the same under any rotation of the axes.
double ellipsoid_component_sd(const Tail& ratio);
/// For the contrasts among the logarithms of that many ranges, at least 2.
double stretch_sd(size_t inputs, const Tail& ratio);

}  // namespace whittle
