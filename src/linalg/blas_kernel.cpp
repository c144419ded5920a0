#include "linalg/blas_kernel.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "linalg/loaded.hpp"
#include "numerics/simd.hpp"

namespace whittle {
namespace {

constexpr const char* setting = "OPENBLAS_CORETYPE";
constexpr std::array<std::string_view, 8> before_avx2 = {"Katmai", "Northwood",  "Prescott", "Core2",
                                                         "Penryn", "Dunnington", "Nehalem",  "Sandybridge"};
constexpr std::array<std::string_view, 2> with_avx2 = {"Haswell", "Zen"};

}  // namespace

std::string blas_kernel() {
  auto* name = loaded<const char*()>("openblas_get_corename");
  return name == nullptr ? "" : name();
}

std::string better_blas_kernel(std::string_view in_use, std::size_t width) {
  const bool old = std::ranges::count(before_avx2, in_use) > 0;
  if (width == 8 && (old || std::ranges::count(with_avx2, in_use) > 0)) return "SkylakeX";
  return width == 4 && old ? "Haswell" : "";
}

std::string common_blas_kernel(std::size_t width) {
  return width == 8 ? "SkylakeX" : width == 4 ? "Haswell" : "Prescott";
}

void choose_blas_kernel() { switch_blas_kernel(better_blas_kernel(blas_kernel(), processor_width())); }

void switch_blas_kernel(const std::string& name) {
  // Only a build for many processors has these.
  auto* forget = loaded<void()>("gotoblas_dynamic_quit");
  auto* choose = loaded<void()>("gotoblas_dynamic_init");
  if (name.empty() || std::getenv(setting) != nullptr || forget == nullptr || choose == nullptr) return;
  setenv(setting, name.c_str(), 1);
  forget();
  choose();
  unsetenv(setting);
}

}  // namespace whittle
