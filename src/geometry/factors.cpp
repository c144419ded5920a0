#include "geometry/factors.hpp"

#include <algorithm>
#include <set>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {

std::vector<std::string> levels_present(const Covariate& factor) {
  std::vector<std::string> levels;
  if (factor.levels.empty()) return levels;
  for (const double code : std::set(factor.values.begin(), factor.values.end()))
    levels.push_back(factor.levels[static_cast<std::size_t>(code)]);
  return levels;
}

Vector indicator(const Covariate& factor, const std::string& level) {
  const auto code = static_cast<double>(std::ranges::find(factor.levels, level) - factor.levels.begin());
  Vector values = factor.values;
  for (double& value : values) value = value == code ? 1 : 0;
  return values;
}

void require_known_levels(const std::string& name, const Covariate& factor, const std::vector<std::string>& known) {
  for (const std::string& level : levels_present(factor)) {
    if (std::ranges::count(known, level) > 0) continue;
    fail(
        "{} has the level '{}', which the fitted rows do not have (they have {}): merge it into another, or mark it NA",
        name, level, join(known));
  }
}

}  // namespace whittle
