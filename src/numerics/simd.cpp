#include "numerics/simd.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "numerics/error.hpp"

namespace whittle {
namespace {

size_t allowed_width() {
  const char* setting = std::getenv("WHITTLE_LANES");
  const std::string_view text = setting == nullptr ? "8" : setting;
  if (text != "2" && text != "4" && text != "8") fail("WHITTLE_LANES is '{}': it must be 2, 4 or 8", text);
  return static_cast<size_t>(text[0] - '0');
}

size_t& chosen_width() {
  static size_t width = std::min(processor_width(), allowed_width());
  return width;
}

}  // namespace

size_t processor_width() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

size_t native_width() { return chosen_width(); }

void limit_width(size_t width) { chosen_width() = std::min(chosen_width(), width); }

}  // namespace whittle
