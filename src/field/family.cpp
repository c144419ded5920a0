#include "whittle/family.hpp"
#include "numerics/scalar.hpp"

#include <fmt/format.h>

#include <cmath>

namespace whittle {
double Family::mean(double predictor, double trials) const {
  return support() == Support::successes ? trials / (1 + std::exp(-predictor)) : std::exp(predictor);
}

double Family::predictor(double mean, double trials) const {
  return std::log(support() == Support::successes ? mean / (trials - mean) : mean);
}

std::string Family::fault(Outcome outcome) const {
  const auto [value, trials] = outcome;
  const bool bounded = support() == Support::successes;
  if (value < 0) return "it cannot be negative. Correct it, or declare it as `no_data`";
  if (support() == Support::positive && value == 0) return "it must be above 0. For zeros, use `family: tweedie`";
  if (is_discrete() && value != std::floor(value)) {
    return fmt::format("it must be a whole number. Give the count itself, with {}",
                       bounded ? "the total as `trials`" : "the logarithm of any effort as `offset`");
  }
  if (bounded && !(trials >= 1 && trials == std::floor(trials)))
    return fmt::format("its trials are {:g}, and must be a whole number from 1", trials);
  if (bounded && value > trials)
    return fmt::format("it cannot pass its trials, which are {:g}. Check `trials`", trials);
  return "";
}

Quantity shape_quantity() {
  return {.name = names::shape, .role = Role::response, .search = {std::log(1e-3), std::log(1e5)}};
}

}  // namespace whittle
