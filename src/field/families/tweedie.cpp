#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// A Poisson number of gamma amounts. Its values are the dispersion and the power.
class Tweedie final : public Family {
 public:
  std::string name() const override { return "tweedie"; }
  Support support() const override { return Support::positive_or_zero; }
  std::vector<Quantity> quantities() const override {
    return {{.name = names::dispersion, .role = Role::response, .search = {-60, 60}},
            {.name = names::power,
             .role = Role::response,
             .transform = Transform::none,
             .bounds = {1, 2},
             .allowed = {1.01, 1.99},
             .search = {1.02, 1.98},
             .usual = 1.5}};
  }
  /// The units of the dispersion depend on the power, so its limit must suit any.
  std::vector<Guess> guess(double mu, double spread) const override {
    return {{spread / std::pow(mu, 1.5) / 4, 3 * spread / std::min(mu, square(mu))}, {1.5, 0}};
  }

  LogKernel kernel(Outcome y, double predictor, Values own) const override {
    const double below = own[1] - 1;
    const double above = 2 - own[1];
    const double falling = y.value > 0 ? y.value * std::exp(-below * predictor) / own[0] : 0;
    const double rising = std::exp(above * predictor) / own[0];
    return {-falling / below - rising / above, falling - rising, below * falling + above * rising,
            square(above) * rising - square(below) * falling};
  }

  /// The series over the number of amounts, summed outwards from its largest term (Dunn and Smyth, 2005).
  double constant(Outcome y, Values own) const override {
    if (y.value == 0) return 0;
    const double shape = (2 - own[1]) / (own[1] - 1);
    const double rate =
        shape * std::log(y.value / (own[1] - 1)) - (1 + shape) * std::log(own[0]) - std::log(2 - own[1]);
    const auto term = [&](double j) { return j * rate - std::lgamma(j + 1) - std::lgamma(j * shape); };
    const double peak = std::max(1.0, std::round(std::pow(y.value, 2 - own[1]) / (own[0] * (2 - own[1]))));
    if (!(peak < 1e12)) return not_a_number;
    // The terms follow a bell, for whose sum two to an sd are as good as all.
    const double stride = std::max(1.0, std::floor(std::sqrt(peak / (1 + shape)) / 2));
    const double largest = term(peak);
    double sum = 1;
    for (const double step : {stride, -stride}) {
      double j = peak + step;
      for (double share = 1; j >= 1 && share > 1e-15; j += step) sum += share = std::exp(term(j) - largest);
    }
    return largest + std::log(stride * sum / y.value);
  }

  /// Over the number of amounts, whose terms peak between its mean and the number that suits the outcome.
  double probability(TailSide side, Outcome y, double mu, Values own) const override {
    constexpr double most_terms = 400;
    const auto amounts_for = [own](double mean) { return std::pow(mean, 2 - own[1]) / (own[0] * (2 - own[1])); };
    const double amounts = amounts_for(mu);
    const double shape = (2 - own[1]) / (own[1] - 1);
    const double scaled = y.value * shape * amounts / mu;
    const double low = std::min(amounts, amounts_for(y.value));
    const double high = std::max(amounts, amounts_for(y.value));
    if (!(high < 1e12)) return not_a_number;
    const double first = std::max(1.0, std::floor(low - 7 * std::sqrt(low)));
    const double last = high + 7 * std::sqrt(high) + 6;
    const double stride =
        std::max(1.0, std::floor(std::max(std::sqrt(low / (1 + shape)) / 2, (last - first) / most_terms)));
    double sum = side == TailSide::at_most ? std::exp(-amounts) : 0;
    for (size_t k = 0; first + real(k) * stride <= last; ++k) {
      const double j = first + real(k) * stride;
      sum += stride * std::exp(j * std::log(amounts) - amounts - std::lgamma(j + 1)) *
             gamma_probability(j * shape, scaled, side == TailSide::above);
    }
    return std::min(sum, 1.0);
  }
  double variance(double mu, double /*trials*/, Values own) const override { return own[0] * std::pow(mu, own[1]); }
  double draw(double mu, double /*trials*/, Values own, Random& random) const override {
    const double amounts = poisson_variate(std::pow(mu, 2 - own[1]) / (own[0] * (2 - own[1])), random);
    const double scale = own[0] * (own[1] - 1) * std::pow(mu, own[1] - 1);
    return amounts > 0 ? scale * gamma_variate(amounts * (2 - own[1]) / (own[1] - 1), random) : 0;
  }
};

const bool listed = list_family(tweedie());

}  // namespace

ResponseFamily tweedie() {
  static const ResponseFamily family = std::make_shared<Tweedie>();
  return family;
}

}  // namespace whittle
