#pragma once

#include <cmath>
#include <type_traits>

#include "numerics/scalar.hpp"

namespace whittle {

/// One value per vector lane. The explicit alignment holds whichever instruction set a function is compiled for.
template <size_t Width>
struct alignas(Width * sizeof(double)) Lanes {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias.
  typedef double Register __attribute__((vector_size(Width * sizeof(double))));
  Register value;

  friend Lanes operator+(const Lanes& a, const Lanes& b) { return {a.value + b.value}; }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return {a.value - b.value}; }
  friend Lanes operator*(const Lanes& a, const Lanes& b) { return {a.value * b.value}; }
  friend Lanes operator*(double a, const Lanes& b) { return {a * b.value}; }
  friend Lanes operator/(double a, const Lanes& b) { return {a / b.value}; }
  void operator+=(const Lanes& other) { value += other.value; }
  void operator-=(const Lanes& other) { value -= other.value; }
};

/// Kernels are written once for T, which is double or Lanes.
template <class T>
inline constexpr size_t width_of = sizeof(T) / sizeof(double);  // NOLINT(bugprone-sizeof-expression): 1 for double.

inline constexpr size_t widest_lanes = 8;

inline double lane(double x, size_t /*index*/) { return x; }
inline void set_lane(double& x, size_t /*index*/, double value) { x = value; }

template <size_t Width>
double lane(const Lanes<Width>& x, size_t index) {
  return x.value[index];
}

template <size_t Width>
void set_lane(Lanes<Width>& x, size_t index, double value) {
  x.value[index] = value;
}

template <class T, class Function>
T from_lanes(const Function& value_of_lane) {
  T result{};
#pragma GCC unroll 8
  for (size_t l = 0; l < width_of<T>; ++l) set_lane(result, l, value_of_lane(l));
  return result;
}

template <class T>
T broadcast(double x) {
  return from_lanes<T>([x](size_t) { return x; });
}

template <class T>
T lane_sqrt(const T& x) {
  return from_lanes<T>([&x](size_t l) { return std::sqrt(lane(x, l)); });
}

template <class T>
T lane_abs(const T& x) {
  return from_lanes<T>([&x](size_t l) { return std::abs(lane(x, l)); });
}

template <class T>
T lane_log(const T& x) {
  return from_lanes<T>([&x](size_t l) { return std::log(lane(x, l)); });
}

/// Doubles per register on this processor: 8, 4 or 2. WHITTLE_LANES in the environment lowers it.
size_t native_width();
/// The same, whatever WHITTLE_LANES says.
size_t processor_width();
/// Narrows native_width(). Call it before any work.
void limit_width(size_t width);

namespace detail {
#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx512f,avx512dq,avx512vl,avx2,fma"), gnu::flatten]] void run_avx512(const Body& body) {
  body();
}
template <class Body>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Body& body) {
  body();
}
#endif
}  // namespace detail

/// Runs `body`, and all that can be inlined into it, compiled for the instruction set whose registers hold a T.
template <class T, class Body>
void vectorised(const Body& body) {
#if defined(__x86_64__)
  if constexpr (width_of<T> == 8) {
    detail::run_avx512(body);
  } else if constexpr (width_of<T> == 4) {
    detail::run_avx2(body);
  } else {
    body();
  }
#else
  body();
#endif
}

/// Calls `body` with the std::type_identity of the native Lanes.
template <class Body>
auto with_native_lanes(const Body& body) {
  switch (native_width()) {
    case 8: return body(std::type_identity<Lanes<8>>{});
    case 4: return body(std::type_identity<Lanes<4>>{});
    default: return body(std::type_identity<Lanes<2>>{});
  }
}

/// For plain loops that the compiler vectorises.
template <class Body>
void vectorised_natively(const Body& body) {
  with_native_lanes([&body](auto tag) { vectorised<typename decltype(tag)::type>(body); });
}

}  // namespace whittle
