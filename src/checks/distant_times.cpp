#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_distant_times(const PlaceEvidence& evidence) {
  const Vector& wanted = evidence.places.time;
  if (wanted.empty() || evidence.observed.time.empty()) return {};
  const auto [first, last] = std::ranges::minmax(evidence.observed.time);
  const auto beyond = [first = first, last = last](double time) {
    return std::max(first - time, time - last) > last - first;
  };
  if (2 * std::ranges::count_if(wanted, beyond) <= std::ssize(wanted)) return {};
  return {{Doubt::data,
           "most times to predict at lie farther from the data than the whole period that those cover. Check their "
           "units and dates, or set `predict.extrapolate: true` if this is meant"}};
}

}  // namespace whittle
