#include <algorithm>
#include <cmath>
#include <utility>

#include "field/link.hpp"
#include "numerics/scalar.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// Counts of another family, given that they are not 0.
class Truncated final : public Family {
 public:
  explicit Truncated(ResponseFamily counts) : counts_(std::move(counts)) {}

  std::string name() const override { return "truncated-" + counts_->name(); }
  Support support() const override { return Support::positive_counts; }
  std::vector<Quantity> quantities() const override { return counts_->quantities(); }
  std::vector<Guess> guess(double mu, double spread) const override { return counts_->guess(mu, spread); }

  /// With P(0) = exp(-exp(t)), the divisor 1 - P(0) is a chance under the cloglog link at t.
  LogKernel kernel(Outcome y, double predictor, Values own) const override {
    const LogKernel zero = counts_->kernel({0}, std::max(predictor, -600.0), own);
    const double t1 = zero.slope / zero.value;
    const double t2 = -zero.weight / zero.value - square(t1);
    const double t3 = -zero.weight_slope / zero.value - t1 * (3 * t2 + square(t1));
    const LogKernel any = log_chance(Link::cloglog, std::log(-zero.value));
    return combination(1, counts_->kernel(y, predictor, own), -1,
                       {any.value, any.slope * t1, any.weight * square(t1) - any.slope * t2,
                        t1 * (any.weight_slope * square(t1) + 3 * any.weight * t2) - any.slope * t3});
  }
  double constant(Outcome y, Values own) const override { return counts_->constant(y, own); }
  double probability(TailSide side, Outcome y, double mu, Values own) const override {
    const double any = chance_of_any(mu, own);
    if (side == TailSide::above || any < 0.5) {
      const double above = std::min(counts_->probability(TailSide::above, y, mu, own) / any, 1.0);
      return side == TailSide::above ? above : 1 - above;
    }
    return (counts_->probability(side, y, mu, own) - counts_->probability(side, {0}, mu, own)) / any;
  }
  double expectation(double mu, Values own) const override { return mu > 1e-200 ? mu / chance_of_any(mu, own) : 1; }
  double variance(double mu, double trials, Values own) const override {
    const double mean = expectation(mu, own);
    return mu > 1e-12 ? std::max(0.0, mean * (counts_->variance(mu, trials, own) / mu + mu - mean)) : 0;
  }
  /// By inversion, since nearly all draws of the other family may be 0.
  double draw(double mu, double /*trials*/, Values own, Random& random) const override {
    const double level = random.uniform() * chance_of_any(mu, own);
    const auto is_passed = [&](double count) {
      return counts_->probability(TailSide::above, {count}, mu, own) > level;
    };
    double passed = 0;
    double count = 1;
    while (count < 1e15 && is_passed(count)) passed = std::exchange(count, 2 * count);
    while (count - passed > 1) {
      const double middle = std::floor((passed + count) / 2);
      (is_passed(middle) ? passed : count) = middle;
    }
    return count;
  }

 private:
  double chance_of_any(double mu, Values own) const {
    return -std::expm1(counts_->kernel({0}, std::log(mu), own).value);
  }

  ResponseFamily counts_;
};

const bool listed = list_family(truncated_poisson()) && list_family(truncated_negative_binomial());

}  // namespace

ResponseFamily truncated_poisson() { return std::make_shared<Truncated>(poisson()); }
ResponseFamily truncated_negative_binomial() { return std::make_shared<Truncated>(negative_binomial()); }

}  // namespace whittle
