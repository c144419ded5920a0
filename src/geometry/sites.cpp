#include "geometry/sites.hpp"

#include <algorithm>
#include <cmath>

namespace whittle {

bool Sites::is_complete(size_t row) const {
  for (size_t j = 0; j < points.columns(); ++j) {
    if (std::isnan(points(row, j))) return false;
  }
  return (time.empty() || !std::isnan(time[row])) &&
         std::ranges::none_of(covariates, [row](const auto& entry) { return std::isnan(entry.second.values[row]); });
}

Sites Sites::subset(std::span<const size_t> chosen) const {
  Sites result{points.select_rows(chosen), time.empty() ? time : select(time, chosen)};
  for (const auto& [name, covariate] : covariates)
    result.covariates[name] = {select(covariate.values, chosen), covariate.levels};
  return result;
}

Sites site_block(const Sites& sites, size_t first, size_t count) {
  std::vector<size_t> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return sites.subset(rows);
}

Sites stack(const Sites& top, const Sites& bottom) {
  Sites result{stack(top.points, bottom.points), top.time};
  append(result.time, bottom.time);
  for (const auto& [name, lower] : bottom.covariates) {
    if (!top.covariates.contains(name)) continue;
    Covariate& both = result.covariates[name] = top.covariates.at(name);
    Vector code_of_level;
    for (const std::string& level : lower.levels) {
      const size_t code = std::ranges::find(both.levels, level) - both.levels.begin();
      if (code == both.levels.size()) both.levels.push_back(level);
      code_of_level.push_back(real(code));
    }
    for (const double value : lower.values)
      both.values.push_back(lower.levels.empty() || std::isnan(value) ? value
                                                                      : code_of_level[static_cast<size_t>(value)]);
  }
  return result;
}

std::vector<size_t> complete_rows(const Sites& sites, std::span<const double> response) {
  std::vector<size_t> rows;
  for (size_t row = 0; row < sites.rows(); ++row) {
    if (sites.is_complete(row) && (response.empty() || !std::isnan(response[row]))) rows.push_back(row);
  }
  return rows;
}

Data subset(const Data& data, std::span<const size_t> chosen) {
  return {data.sites.subset(chosen), select(data.response, chosen), data.lonlat, data.coordinate_names,
          data.response_name};
}

}  // namespace whittle
