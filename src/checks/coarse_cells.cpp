#include "checks/coarse_cells.hpp"

#include <fmt/format.h>

#include "numerics/scalar.hpp"

namespace whittle {

Warnings check_coarse_cells(const Prediction& prediction, const PredictionOptions& options) {
  // An area of fewer cells has little more than their own variance, however small they are.
  constexpr double least_effective_cells = 10;
  constexpr double least_variance_ratio = 1.5;
  std::vector<std::string> coarse;
  for (const AreaMean& area : prediction.areas) {
    if (!std::isnan(area.time) || area.unstable || prediction.sd.empty()) continue;
    const std::vector<size_t>& sites = options.areas.at(area.name);
    const auto shares = options.area_shares.find(area.name);
    double if_alike = 0;
    double variance_if_independent = 0;
    for (size_t k = 0; k < sites.size(); ++k) {
      const double part = options.sizes[sites[k]] * (shares == options.area_shares.end() ? 1 : shares->second[k]) *
                          prediction.sd[sites[k]] / area.size;
      if_alike += part;
      variance_if_independent += square(part);
    }
    if (square(if_alike) > least_effective_cells * variance_if_independent &&
        square(area.sd) < least_variance_ratio * variance_if_independent)
      coarse.push_back(area.name);
  }
  if (coarse.empty()) return {};
  return {{Doubt::data, fmt::format("the grid is too coarse for {} of {} areas, such as '{}': the centres of its cells "
                                    "err almost independently, so those areas' sds and intervals are too wide. Take a "
                                    "smaller step, or set `predict.support: cell`",
                                    coarse.size(), options.areas.size(), coarse[0])}};
}

}  // namespace whittle
