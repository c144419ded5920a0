#include "numerics/scalar.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

class Spherical final : public Correlation {
 public:
  std::string name() const override { return "spherical"; }
  size_t most_dimensions() const override { return 3; }
  double smoothness(Shape /*shape*/) const override { return 0.5; }
  double practical_argument(Shape /*shape*/) const override { return 1; }

  void correlate(Shape /*shape*/, std::span<double> squares) const override {
    for (double& value : squares) {
      const double z = std::sqrt(value);
      value = z >= 1 ? 0 : 1 - z * (1.5 - 0.5 * z * z);
    }
  }

  void differentiate(Shape /*shape*/, std::span<double> squares) const override {
    for (double& value : squares) value = value >= 1 ? 0 : -1.5 * std::sqrt(value) * (1 - value);
  }
};

const bool listed = list_covariance(spherical());

}  // namespace

CovarianceFamily spherical() {
  static const CovarianceFamily family = radial_covariance(std::make_shared<Spherical>());
  return family;
}

}  // namespace whittle
