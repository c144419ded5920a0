#include "whittle/family.hpp"

#include <cmath>

#include "field/link.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"

namespace whittle {

LogKernel Family::kernel(Outcome /*outcome*/, double /*predictor*/, Values /*own*/) const {
  throw std::logic_error("the family " + name() + " has no kernel");
}

std::vector<NormalError> Family::errors(Values /*own*/, double /*reach*/) const {
  throw std::logic_error("the family " + name() + " has no errors");
}

double Family::probability(TailSide /*side*/, Outcome /*outcome*/, double /*mean*/, Values /*own*/) const {
  fail("the family {} has no distribution function, which censored rows need: give it Family::probability", name());
}

bool Family::is_bounded() const {
  return support() == Support::successes || support() == Support::shares || support() == Support::proportions;
}

bool Family::is_discrete() const {
  return support() == Support::counts || support() == Support::positive_counts || support() == Support::successes;
}

Link Family::link() const { return is_additive() ? Link::identity : is_bounded() ? Link::logit : Link::log; }

double Family::mean(double predictor, double trials) const {
  return (support() == Support::successes ? trials : 1) * invert_link(link(), predictor);
}

double Family::predictor(double mean, double trials) const {
  return apply_link(link(), support() == Support::successes ? mean / trials : mean);
}

Interval Family::range(double trials) const {
  if (is_additive()) return {-infinity, infinity};
  return {support() == Support::positive_counts ? 1.0 : 0.0, support() == Support::successes ? trials
                                                             : is_bounded()                  ? 1
                                                                                             : infinity};
}

std::string Family::fault(Outcome outcome) const {
  // A proportion may have been rounded to two decimals.
  constexpr double rounding = 0.00501;
  const double value = outcome.value;
  const double trials = outcome.trials;
  if (is_additive()) return "";
  if (value < 0) return "it cannot be negative. Correct it, or declare it as `no_data`";
  if (value == 0 && (support() == Support::positive || support() == Support::positive_counts))
    return fmt::format("it must be above 0. For zeros, use `family: {}`",
                       is_discrete() ? "hurdle-negative-binomial" : "tweedie` or `hurdle-gamma");
  if (support() == Support::shares)
    return value > 1 ? "it must lie from 0 to 1. Divide a percentage by 100, as in `response: cover / 100`" : "";
  if (is_bounded() && !(trials >= 1 && trials == std::floor(trials)))
    return fmt::format("its trials are {:g}, and must be a whole number from 1", trials);
  if (support() == Support::proportions && std::abs(value - std::round(value * trials) / trials) > rounding)
    return fmt::format(
        "no count of successes in {:g} trial(s) gives that proportion. Give their number as `trials`, or "
        "for a share use `family: beta`",
        trials);
  if (is_discrete() && value != std::floor(value)) {
    return fmt::format("it must be a whole number. Give the count itself, with {}",
                       is_bounded() ? "the total as `trials`" : "the logarithm of any effort as `offset`");
  }
  if (value <= range(trials).upper) return "";
  return is_discrete() ? fmt::format("it cannot pass its trials, which are {:g}. Check `trials`", trials)
                       : "it must lie from 0 to 1, as the proportions that were fitted do";
}

Quantity shape_quantity() {
  return {
      .name = names::shape, .role = Role::response, .search = {std::log(1e-3), std::log(1e5)}, .is_precision = true};
}

}  // namespace whittle
