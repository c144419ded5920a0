#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

#include "whittle/matrix.hpp"

namespace whittle {

using std::size_t;

inline constexpr double pi = std::numbers::pi;
inline constexpr double log_two_pi = 1.8378770664093454836;
inline constexpr double radians_per_degree = pi / 180;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Every interval that whittle reports leaves this much probability on each side.
inline constexpr double interval_tail = 0.025;
/// The standard normal quantile of 1 - interval_tail.
inline constexpr double interval_z = 1.959963984540054;

constexpr double real(size_t count) { return static_cast<double>(count); }
constexpr double square(double x) { return x * x; }
constexpr size_t ceil_divide(size_t count, size_t divisor) { return (count + divisor - 1) / divisor; }

}  // namespace whittle
