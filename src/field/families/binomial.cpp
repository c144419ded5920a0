#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

class Binomial final : public Family {
 public:
  std::string name() const override { return "binomial"; }
  Support support() const override { return Support::successes; }

  LogKernel kernel(Outcome y, double predictor, Values /*own*/) const override {
    const double odds = std::exp(-std::abs(predictor));
    const double rarer = odds / (1 + odds);
    const double chance = predictor > 0 ? 1 - rarer : rarer;
    const double weight = y.trials * rarer * (1 - rarer);
    return {y.value * predictor - y.trials * (std::max(predictor, 0.0) + std::log1p(odds)),
            predictor > 0 ? y.value - y.trials + y.trials * rarer : y.value - y.trials * rarer, weight,
            weight * (1 - 2 * chance)};
  }
  double constant(Outcome y, Values /*own*/) const override {
    return std::lgamma(y.trials + 1) - std::lgamma(y.value + 1) - std::lgamma(y.trials - y.value + 1);
  }
  double variance(double mu, double trials, Values /*own*/) const override { return mu * (1 - mu / trials); }
  double draw(double mu, double trials, Values /*own*/, Random& random) const override {
    return binomial_variate(trials, mu / trials, random);
  }
};

const bool listed = list_family(binomial());

}  // namespace

ResponseFamily binomial() {
  static const ResponseFamily family = std::make_shared<Binomial>();
  return family;
}

}  // namespace whittle
