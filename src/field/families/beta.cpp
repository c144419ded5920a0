#include <algorithm>
#include <cmath>

#include "field/link.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// It keeps the derivatives of the log gamma function finite.
constexpr double least_shape = 1e-90;

double tetragamma(double x) {
  constexpr double step = 1e-5;
  return (trigamma(x * (1 + step)) - trigamma(x * (1 - step))) / (2 * step * x);
}

/// Half the least share above 0, or NaN if none is 0. A few far below the rest, as a 1e-17 is, count as zeros too.
double half_step(Vector shares) {
  constexpr double widest_gap = 20;
  const size_t zeros = std::erase(shares, 0.0);
  if (zeros == 0) return not_a_number;
  for (double& share : shares) share = std::min(share, 0.5);
  shares.push_back(0.5);
  std::ranges::sort(shares);
  const double low = shares[std::min(2 + zeros / 10, shares.size() / 4)];
  return *std::ranges::lower_bound(shares, low / widest_gap) / 2;
}

/// With the shapes mu precision and (1 - mu) precision.
class Beta final : public Family {
 public:
  explicit Beta(Link link, Interval resolution = {}) : link_(link), resolution_(resolution) {}

  std::string name() const override { return "beta"; }
  Support support() const override { return Support::shares; }
  std::vector<Quantity> quantities() const override {
    return {{.name = names::precision,
             .role = Role::response,
             .search = {std::log(1e-2), std::log(1e7)},
             .is_precision = true}};
  }
  /// The precision given the predictor is above that of all the responses together.
  std::vector<Guess> guess(double mu, double spread) const override {
    const double overall = std::clamp(mu * (1 - mu) / spread - 1, 0.2, 1e6);
    return {{3 * overall, overall / 2}};
  }
  Link link() const override { return link_; }
  ResponseFamily with_link(Link link) const override { return is_link_of_chance(link) ? beta_family(link) : nullptr; }

  /// An exact 0 or 1 has no density. It is taken as rounded, to the finest step that the other shares show.
  ResponseFamily for_responses(std::span<const double> observed) const override {
    Vector shares(observed.begin(), observed.end());
    const double lower = half_step(shares);
    for (double& share : shares) share = 1 - share;
    return std::make_shared<Beta>(link_, Interval{lower, 1 - std::max(half_step(shares), 1e-15)});
  }
  Interval resolution() const override { return resolution_; }

  LogKernel kernel(Outcome y, double predictor, Values own) const override {
    const auto [log_mu, s, w, w_slope] = log_chance(link_, predictor);
    const double a = std::max(own[0] * std::exp(log_mu), least_shape);
    const double b = std::max(own[0] * std::exp(log_miss(link_, predictor).value), least_shape);
    // The derivatives of a by the predictor, and those of the log density by a.
    const double a1 = a * s;
    const double a2 = a * (square(s) - w);
    const double a3 = a * (s * (square(s) - 3 * w) - w_slope);
    const double first = std::log(y.value / (1 - y.value)) - digamma(a) + digamma(b);
    const double second = -trigamma(a) - trigamma(b);
    const double third = tetragamma(b) - tetragamma(a);
    return {a * std::log(y.value) + b * std::log1p(-y.value) - std::lgamma(a) - std::lgamma(b), a1 * first,
            -a2 * first - square(a1) * second, -a3 * first - 3 * a1 * a2 * second - a1 * square(a1) * third};
  }
  double constant(Outcome y, Values own) const override {
    return std::lgamma(own[0]) - std::log(y.value) - std::log1p(-y.value);
  }
  double probability(TailSide side, Outcome y, double mu, Values own) const override {
    return beta_probability(std::max(mu * own[0], least_shape), std::max((1 - mu) * own[0], least_shape), y.value,
                            side == TailSide::above);
  }
  double variance(double mu, double /*trials*/, Values own) const override { return mu * (1 - mu) / (1 + own[0]); }
  double draw(double mu, double /*trials*/, Values own, Random& random) const override {
    const double level = random.uniform();
    if (!(mu * own[0] > 1e-12 && (1 - mu) * own[0] > 1e-12)) return level > 1 - mu ? 1 : 0;
    const double y = beta_quantile(mu * own[0], (1 - mu) * own[0], level);
    return y < resolution_.lower ? 0 : y > resolution_.upper ? 1 : y;
  }

 private:
  Link link_;
  Interval resolution_;
};

const bool listed = list_family(beta_family());

}  // namespace

ResponseFamily beta_family(Link link) {
  if (!is_link_of_chance(link)) fail("the beta's link must be logit, probit or cloglog");
  return std::make_shared<Beta>(link);
}

}  // namespace whittle
