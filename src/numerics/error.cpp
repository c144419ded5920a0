#include "numerics/error.hpp"

#include <cmath>

namespace whittle {

void require_within(const std::string& key, double value, Interval allowed, std::optional<std::size_t> field) {
  if (std::isfinite(value) && value >= allowed.lower && value <= allowed.upper) return;
  throw OptionError(key, fmt::format("{}", value),
                    std::isinf(allowed.upper)
                        ? fmt::format("it must be at least {:g}", allowed.lower)
                        : fmt::format("it must be from {:g} to {:g}", allowed.lower, allowed.upper),
                    field);
}

void require_positive(const std::string& key, std::optional<double> value, std::optional<std::size_t> field) {
  if (value && !(std::isfinite(*value) && *value > 0))
    throw OptionError(key, fmt::format("{}", *value), "it must be above 0", field);
}

}  // namespace whittle
