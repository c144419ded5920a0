#pragma once

#include <functional>

namespace whittle {

/// A root between two points at which the function has unlike signs, to about 14 digits.
double root_between(const std::function<double(double)>& function, double lower, double upper);

}  // namespace whittle
