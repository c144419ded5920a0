#pragma once

#include <bit>
#include <cstdint>
#include <initializer_list>
#include <numbers>

namespace whittle {

/// exp(x) for x <= 0, written so that a loop over it vectorises. Below exp(-300) it gives 0: smaller values would only
/// breed subnormal numbers, which are slow.
inline double exp_of_negative(double x) {
  constexpr double least_exponent = -300;
  constexpr double rounder = 0x1.8p52;
  const double bounded = x < least_exponent ? least_exponent : x;
  const double shifted = bounded * std::numbers::log2e + rounder;
  const double k = shifted - rounder;
  const double r = (bounded - k * 0x1.62e42fefa3800p-1) - k * 0x1.ef35793c76730p-45;
  double sum = 1.0 / 479001600;
#pragma GCC unroll 12
  for (const double factorial :
       {39916800.0, 3628800.0, 362880.0, 40320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0}) {
    sum = sum * r + 1 / factorial;
  }
  const double power = std::bit_cast<double>((std::bit_cast<std::uint64_t>(shifted) + 1023) << 52U);
  return x < least_exponent ? 0 : sum * power;
}

}  // namespace whittle
