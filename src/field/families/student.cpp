#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "numerics/variates.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// The mixture leaves out precisions whose log density has fallen this far.
constexpr double negligible_fall = 16;

/// Its values are the scale and the degrees of freedom.
class Student final : public Family {
 public:
  std::string name() const override { return "student"; }
  Support support() const override { return Support::real; }
  /// Above 2 degrees, an observation has a variance.
  std::vector<Quantity> quantities() const override {
    return {{.name = names::noise_sd, .role = Role::noise, .search = {std::log(3e-3), std::log(1e3)}},
            {.name = names::degrees,
             .role = Role::response,
             .bounds = {2, infinity},
             .allowed = {2.1, 200},
             .search = {std::log(2.1), std::log(200.0)},
             .usual = 4,
             .is_precision = true}};
  }
  std::vector<Guess> guess(double /*mean*/, double /*variance*/) const override { return {{4, 2.4}}; }

  /// A t is a normal whose precision is gamma. This is the trapezoidal rule in its logarithm u.
  std::vector<NormalError> errors(Values own, double reach) const override {
    const double shape = own[1] / 2;
    const double spacing = 0.9 / std::sqrt(shape + 1.3);
    const double constant = std::log(spacing) + shape * (std::log(shape) - 1) - std::lgamma(shape);
    const auto fall = [shape](double u) { return shape * (std::expm1(u) - u); };
    const double of_far_error = -std::log1p(std::fmin(square(reach / own[0]) / own[1], 1e100));
    double u = 0;
    while (fall(u) < negligible_fall) u += spacing;
    std::vector<NormalError> mixture;
    for (; u > of_far_error || fall(u - of_far_error) < negligible_fall; u -= spacing)
      mixture.push_back({constant - fall(u), square(own[0]) * std::exp(-u)});
    return mixture;
  }
  double variance(double /*mean*/, double /*trials*/, Values own) const override {
    return square(own[0]) * own[1] / (own[1] - 2);
  }
  double draw(double mean, double /*trials*/, Values own, Random& random) const override {
    const double precision = 2 * gamma_variate(own[1] / 2, random) / own[1];
    return mean + own[0] * random.normal() / std::sqrt(precision);
  }
};

const bool listed = list_family(student());

}  // namespace

ResponseFamily student() {
  static const ResponseFamily family = std::make_shared<Student>();
  return family;
}

}  // namespace whittle
