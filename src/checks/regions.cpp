#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "inference/search/starts.hpp"
#include "numerics/special.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

Warnings check_regional_calibration(const ValidationEvidence& evidence) {
  constexpr size_t least_rows_per_region = 100;
  constexpr size_t most_regions = 16;
  /// The median size of 50 independent errors is known to 17%, and held-out ones are not quite independent.
  constexpr double tolerated_ratio = 2.5;
  if (evidence.varies) return {};
  const std::span<const double> levels = evidence.scores.column(Score::pit);
  std::vector<size_t> scored;
  for (size_t row = 0; row < levels.size(); ++row) {
    if (!std::isnan(levels[row])) scored.push_back(row);
  }
  if (scored.size() <= 2 * least_rows_per_region) return {};
  Vector typical;
  for (const auto& region :
       compact_blocks(evidence.data.sites.points, scored,
                      std::max(2 * least_rows_per_region, ceil_divide(scored.size(), most_regions)))) {
    Vector sizes;
    for (const size_t row : region) sizes.push_back(std::abs(normal_score(levels[row])));
    typical.push_back(quantile(sizes, 0.5) / normal_quantile(0.75));
  }
  const auto [least, most] = std::ranges::minmax(typical);
  if (most < tolerated_ratio * least) return {};
  const size_t coordinates = evidence.data.coordinate_names.size();
  const char* remedy = coordinates > 3 || evidence.is_joint ? "Fit the parts apart"
                       : coordinates == 3 ? "Try `varying: true` and `anisotropy: false`, with any method but variogram"
                                          : "Try `varying: true`, with any method but variogram";
  return {{Doubt::nonstationary,
           fmt::format("held-out errors are {:.1f} times their stated sd in one part of the map and {:.1f} times in "
                       "another, so one set of parameters does not serve it all. {}",
                       least, most, remedy)}};
}

}  // namespace whittle
