#include <algorithm>
#include <cmath>

#include "field/link.hpp"
#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// Its response is the successes, or their proportion.
class Binomial final : public Family {
 public:
  Binomial(Link link, Support support) : link_(link), support_(support) {}

  std::string name() const override { return "binomial"; }
  Support support() const override { return support_; }
  Link link() const override { return link_; }
  ResponseFamily with_link(Link link) const override { return is_link_of_chance(link) ? binomial(link) : nullptr; }
  ResponseFamily for_responses(std::span<const double> observed) const override {
    const bool are_proportions = std::ranges::none_of(observed, [](double y) { return y > 1; }) &&
                                 std::ranges::any_of(observed, [](double y) { return y > 0 && y < 1; });
    return are_proportions ? std::make_shared<Binomial>(link_, Support::proportions) : nullptr;
  }

  LogKernel kernel(Outcome y, double predictor, Values /*own*/) const override {
    const double hits = successes(y);
    return combination(hits, hits > 0 ? log_chance(link_, predictor) : LogKernel{}, y.trials - hits,
                       hits < y.trials ? log_miss(link_, predictor) : LogKernel{});
  }
  double constant(Outcome y, Values /*own*/) const override {
    return std::lgamma(y.trials + 1) - std::lgamma(successes(y) + 1) - std::lgamma(y.trials - successes(y) + 1);
  }
  double probability(TailSide side, Outcome y, double mu, Values /*own*/) const override {
    const double most = range(y.trials).upper;
    const double hits = std::floor(y.value * y.trials / most * (1 + 1e-13));
    if (hits >= y.trials) return side == TailSide::at_most ? 1 : 0;
    return beta_probability(hits + 1, y.trials - hits, mu / most, side == TailSide::at_most);
  }
  double variance(double mu, double trials, Values /*own*/) const override {
    return mu * (range(trials).upper - mu) / trials;
  }
  double draw(double mu, double trials, Values /*own*/, Random& random) const override {
    return is_discrete() ? binomial_variate(trials, mu / trials, random)
                         : binomial_variate(trials, mu, random) / trials;
  }

 private:
  double successes(Outcome y) const {
    return support_ == Support::successes ? y.value : std::round(y.value * y.trials);
  }

  Link link_;
  Support support_;
};

const bool listed = list_family(binomial());

}  // namespace

ResponseFamily binomial(Link link) {
  if (!is_link_of_chance(link)) fail("the binomial's link must be logit, probit or cloglog");
  return std::make_shared<Binomial>(link, Support::successes);
}

ResponseFamily binomial() {
  static const ResponseFamily family = binomial(Link::logit);
  return family;
}

}  // namespace whittle
