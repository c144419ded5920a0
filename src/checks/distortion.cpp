#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_distortion(const DataEvidence& evidence) {
  constexpr double tolerable_scale_error = 0.05;
  if (!evidence.distortion || evidence.distortion->worst_scale_error() <= tolerable_scale_error) return {};
  return {{Doubt::data, fmt::format("the region is so large that a flat map distorts distances by up to {:.0f}%, and "
                                    "ranges with them: for better, analyse smaller regions, or set `lonlat: sphere`",
                                    100 * evidence.distortion->worst_scale_error())}};
}

}  // namespace whittle
