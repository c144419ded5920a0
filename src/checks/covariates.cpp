#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// Each coefficient's sd is then 300 times what it would be alone.
constexpr double least_unexplained_share = 1e-5;

Vector standardised(Vector values) {
  const double centre = mean(values);
  for (double& x : values) x -= centre;
  const double norm = std::sqrt(dot(values, values));
  for (double& x : values) x /= norm;
  return values;
}

}  // namespace

Warnings check_twin_covariates(const FitEvidence& evidence) {
  for (const Data& own : evidence.data.responses) {
    Warnings found = check_twin_covariates({.model = evidence.model,
                                            .fit = evidence.fit,
                                            .data = own,
                                            .posterior = {},
                                            .solver = nullptr,
                                            .slopes = evidence.slopes});
    if (!found.empty()) return found;
  }
  std::vector<std::pair<std::string, Vector>> earlier;
  for (const auto& [name, covariate] : evidence.data.sites.covariates) {
    if (!covariate.levels.empty() || std::ranges::count(evidence.slopes, name) == 0) continue;
    Vector own = standardised(covariate.values);
    for (const auto& [other, values] : earlier) {
      if (!(1 - square(dot(own, values)) < least_unexplained_share)) continue;
      return {
          {Doubt::data, fmt::format("the covariates '{}' and '{}' are nearly the same but for their units, so their "
                                    "coefficients mean nothing apart. Remove one, or centre what is raised to a power",
                                    other, name)}};
    }
    earlier.emplace_back(name, std::move(own));
  }
  return {};
}

Warnings check_covariate_ranges(const PlaceEvidence& evidence) {
  Warnings warnings;
  for (const auto& [name, covariate] : evidence.places.covariates) {
    const auto fitted = evidence.observed.covariates.find(name);
    if (!covariate.levels.empty() || fitted == evidence.observed.covariates.end()) continue;
    const auto [least, most] = std::ranges::minmax(fitted->second.values);
    const auto beyond = [&values = covariate.values, low = least, high = most](double spans) {
      const double margin = spans * (high - low);
      return std::ranges::count_if(values, [&](double x) { return x < low - margin || x > high + margin; });
    };
    // Other units move all the values, but perhaps not far.
    const auto count = std::ssize(covariate.values);
    const auto outside = count >= 10 && 10 * beyond(0) > 9 * count ? beyond(0) : beyond(1);
    if (outside == 0) continue;
    const auto [low, high] = std::ranges::minmax(covariate.values);
    warnings.push_back(
        {Doubt::data,
         fmt::format("the covariate {} was fitted from {:g} to {:g}, and lies far outside that at {} of {} places "
                     "to predict at, where it runs from {:g} to {:g}. Check its units and its `no_data` codes, or set "
                     "`predict.extrapolate: true` if this is meant",
                     name, least, most, outside, count, low, high)});
  }
  return warnings;
}

}  // namespace whittle
