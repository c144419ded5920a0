#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

class Poisson final : public Family {
 public:
  std::string name() const override { return "poisson"; }
  Support support() const override { return Support::counts; }

  LogKernel kernel(Outcome y, double predictor, Values /*own*/) const override {
    const double mu = std::exp(predictor);
    return {y.value * predictor - mu, y.value - mu, mu, mu};
  }
  double constant(Outcome y, Values /*own*/) const override { return -std::lgamma(y.value + 1); }
  double probability(TailSide side, Outcome y, double mu, Values /*own*/) const override {
    return gamma_probability(std::floor(y.value) + 1, mu, side == TailSide::at_most);
  }
  double variance(double mu, double /*trials*/, Values /*own*/) const override { return mu; }
  double draw(double mu, double /*trials*/, Values /*own*/, Random& random) const override {
    return poisson_variate(mu, random);
  }
};

const bool listed = list_family(poisson());

}  // namespace

ResponseFamily poisson() {
  static const ResponseFamily family = std::make_shared<Poisson>();
  return family;
}

}  // namespace whittle
