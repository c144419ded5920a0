#include "checks/partial_areas.hpp"

#include <fmt/format.h>

#include <cmath>

#include "numerics/text.hpp"

namespace whittle {

Warnings check_partial_areas(const std::map<std::string, double>& covered) {
  constexpr double enough = 0.99;
  constexpr size_t most_named = 12;
  std::vector<std::string> empty;
  std::multimap<double, std::string> least_first;
  for (const auto& [name, share] : covered) {
    if (std::isnan(share)) empty.push_back("'" + name + "'");
    if (share < enough) least_first.emplace(share, name);
  }
  std::vector<std::string> partial;
  for (const auto& [share, name] : least_first) partial.push_back(fmt::format("'{}' ({:.0f}%)", name, 100 * share));
  const auto first_of = [](std::vector<std::string> names) {
    if (names.size() > most_named) names.erase(names.begin() + most_named, names.end() - 1)->assign("...");
    return join(names);
  };
  Warnings warnings;
  if (!empty.empty())
    warnings.push_back({Doubt::data, fmt::format("{} of {} areas hold no place to predict at, and get no mean: {}. "
                                                 "Predict at places in them, or leave them out",
                                                 empty.size(), covered.size(), first_of(empty))});
  if (!partial.empty())
    warnings.push_back(
        {Doubt::data,
         fmt::format("{} of {} areas are only partly covered by the places that can be predicted at: {}. Their sizes "
                     "and totals leave out the rest. Widen the grid or its mask, take a smaller step, fill in what the "
                     "places lack, or cut "
                     "the areas to them",
                     partial.size(), covered.size(), first_of(partial))});
  return warnings;
}

}  // namespace whittle
