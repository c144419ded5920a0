#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

class Gamma final : public Family {
 public:
  std::string name() const override { return "gamma"; }
  Support support() const override { return Support::positive; }
  std::vector<Quantity> quantities() const override { return {shape_quantity()}; }
  std::vector<Guess> guess(double mu, double spread) const override {
    return {{std::clamp(4 * square(mu) / spread, 0.5, 1e4), 0.25}};
  }

  LogKernel kernel(Outcome y, double predictor, Values own) const override {
    const double weight = own[0] * y.value * std::exp(-predictor);
    return {-own[0] * predictor - weight, weight - own[0], weight, -weight};
  }
  double constant(Outcome y, Values own) const override {
    return own[0] * std::log(own[0] * y.value) - std::log(y.value) - std::lgamma(own[0]);
  }
  double probability(TailSide side, Outcome y, double mu, Values own) const override {
    return gamma_probability(own[0], own[0] * y.value / mu, side == TailSide::above);
  }
  double variance(double mu, double /*trials*/, Values own) const override { return square(mu) / own[0]; }
  double draw(double mu, double /*trials*/, Values own, Random& random) const override {
    return mu * gamma_variate(own[0], random) / own[0];
  }
};

const bool listed = list_family(gamma_family());

}  // namespace

ResponseFamily gamma_family() {
  static const ResponseFamily family = std::make_shared<Gamma>();
  return family;
}

}  // namespace whittle
