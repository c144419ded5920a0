#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_smoothness(const FitEvidence& evidence) {
  // Where 1 is right, chance gives either of the other values that much in at most 1 fit of 100.
  constexpr double notable_gain = 2.7;
  if (!evidence.smoothness || !(evidence.smoothness->gain > notable_gain)) return {};
  const auto [item, value, gain, rows] = *evidence.smoothness;
  return {{Doubt::smoothness,
           fmt::format("{} was left at 1, but on {} rows {:g} fits better by {:.1f} in log likelihood. {}. Set "
                       "`smoothness: estimate`, or give a number",
                       evidence.model.describe(item), rows, value, gain,
                       value < 1 ? "The field's roughness then passes for noise, and the map's intervals are too narrow"
                                 : "The map is then less accurate than it could be, and its intervals are too wide")}};
}

}  // namespace whittle
