#include "numerics/scalar.hpp"
#include "numerics/simd.hpp"
#include "numerics/vector_exp.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

class Gaussian final : public Correlation {
 public:
  std::string name() const override { return "gaussian"; }
  double smoothness(Shape /*shape*/) const override { return infinity; }
  double practical_argument(Shape /*shape*/) const override { return std::sqrt(std::log(20.0) / 2); }

  void correlate(Shape /*shape*/, std::span<double> squares) const override {
    vectorised_natively([values = squares.data(), count = squares.size()] {
#pragma omp simd
      for (size_t i = 0; i < count; ++i) values[i] = exp_of_negative(-2 * values[i]);
    });
  }

  void differentiate(Shape /*shape*/, std::span<double> squares) const override {
    vectorised_natively([values = squares.data(), count = squares.size()] {
#pragma omp simd
      for (size_t i = 0; i < count; ++i) values[i] *= -4 * exp_of_negative(-2 * values[i]);
    });
  }
};

const bool listed = list_covariance(gaussian());

}  // namespace

CovarianceFamily gaussian() {
  static const CovarianceFamily family = radial_covariance(std::make_shared<Gaussian>());
  return family;
}

}  // namespace whittle
