#include "numerics/scalar.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

/// (1 + u)^-decay, with u = 2 z^2 / decay.
class Cauchy final : public Correlation {
 public:
  std::string name() const override { return "cauchy"; }
  double smoothness(Shape /*shape*/) const override { return infinity; }

  std::vector<Quantity> shape_parameters() const override {
    return {{.name = "decay",
             .role = Role::shape,
             .allowed = {0.05, 50},
             .search = {std::log(0.05), std::log(50.0)},
             .starts = {0.5, 2}}};
  }

  void correlate(Shape shape, std::span<double> squares) const override {
    for (double& value : squares) value = std::exp(-shape[0] * std::log1p(2 * value / shape[0]));
  }

  void differentiate(Shape shape, std::span<double> squares) const override {
    for (double& value : squares) value *= -4 * std::pow(1 + 2 * value / shape[0], -shape[0] - 1);
  }

  void differentiate_by_shape(Shape shape, size_t /*k*/, std::span<double> squares) const override {
    for (double& value : squares) {
      const double u = 2 * value / shape[0];
      value = std::pow(1 + u, -shape[0]) * (u / (1 + u) - std::log1p(u));
    }
  }
};

const bool listed = list_covariance(cauchy());

}  // namespace

CovarianceFamily cauchy() {
  static const CovarianceFamily family = radial_covariance(std::make_shared<Cauchy>());
  return family;
}

}  // namespace whittle
