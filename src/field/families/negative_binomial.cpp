#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

class NegativeBinomial final : public Family {
 public:
  std::string name() const override { return "negative-binomial"; }
  Support support() const override { return Support::counts; }
  std::vector<Quantity> quantities() const override { return {shape_quantity()}; }
  std::vector<Guess> guess(double mu, double spread) const override {
    return {{std::clamp(2 * square(mu) / std::max(spread - mu, 1e-3 * mu), 0.1, 50.0), 0.25}};
  }

  LogKernel kernel(Outcome y, double predictor, Values own) const override {
    const double odds = std::exp(predictor) / own[0];
    const double share = odds / (1 + odds);
    const double total = y.value + own[0];
    const double weight = total * share / (1 + odds);
    return {y.value * predictor - total * std::log1p(odds), y.value - total * share, weight, weight * (1 - 2 * share)};
  }
  double constant(Outcome y, Values own) const override {
    return std::lgamma(y.value + own[0]) - std::lgamma(own[0]) - std::lgamma(y.value + 1) - y.value * std::log(own[0]);
  }
  double probability(TailSide side, Outcome y, double mu, Values own) const override {
    const double next = std::floor(y.value) + 1;
    return mu < own[0] ? beta_probability(next, own[0], mu / (mu + own[0]), side == TailSide::at_most)
                       : beta_probability(own[0], next, own[0] / (mu + own[0]), side == TailSide::above);
  }
  double variance(double mu, double /*trials*/, Values own) const override { return mu + square(mu) / own[0]; }
  double draw(double mu, double /*trials*/, Values own, Random& random) const override {
    return poisson_variate(mu * gamma_variate(own[0], random) / own[0], random);
  }
};

const bool listed = list_family(negative_binomial());

}  // namespace

ResponseFamily negative_binomial() {
  static const ResponseFamily family = std::make_shared<NegativeBinomial>();
  return family;
}

}  // namespace whittle
