#include <algorithm>

#include "field/matern_field.hpp"
#include "field/radial_covariance.hpp"
#include "numerics/matern_table.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

/// Replaces each z^2 by weight (rho_a(z sqrt(a_stretch)) - rho_b(z sqrt(b_stretch))), for smoothnesses a and b.
void difference(double weight, double a, double a_stretch, double b, double b_stretch, std::span<double> squares) {
  thread_local Vector other;
  other.resize(squares.size());
  double* first = squares.data();
  double* second = other.data();
#pragma omp simd
  for (size_t i = 0; i < squares.size(); ++i) {
    second[i] = first[i] * b_stretch;
    first[i] *= a_stretch;
  }
  matern_correlations(a, squares);
  matern_correlations(b, other);
#pragma omp simd
  for (size_t i = 0; i < squares.size(); ++i) first[i] = weight * (first[i] - second[i]);
}

class Matern final : public RadialCovariance {
 public:
  std::string name() const override { return "matern"; }

  std::vector<Quantity> shape_parameters() const override {
    return {{.name = names::smoothness,
             .role = Role::shape,
             .allowed = {min_smoothness, max_smoothness},
             .search = {std::log(min_smoothness), std::log(30.0)},
             .starts = {0.6, 1.5}}};
  }

  double smoothness(Values values) const override { return shape(values)[0]; }
  double range_factor(Values values) const override { return std::sqrt(8 * smoothness(values)); }

  void correlate(Shape shape, std::span<double> squares) const override { matern_correlations(shape[0], squares); }
  double correlation(Shape shape, double z) const override { return std::exp(log_matern(shape[0], z)); }

  /// By the recurrence of the Bessel function K, z rho_nu'(z) = 2 nu (rho_nu(z) - rho_(nu+1)(z)).
  void differentiate(Shape shape, std::span<double> squares) const override {
    difference(2 * shape[0], shape[0], 1, shape[0] + 1, 1, squares);
  }

  /// K has no closed derivative by its order, so this is a central difference. z^2 is proportional to nu.
  void differentiate_by_shape(Shape shape, size_t /*k*/, std::span<double> squares) const override {
    constexpr double step = 1e-4;
    difference(1 / (2 * step * shape[0]), shape[0] * (1 + step), 1 + step, shape[0] * (1 - step), 1 - step, squares);
  }
};

const bool listed = list_covariance(matern());

}  // namespace

CovarianceFamily matern() {
  static const CovarianceFamily family = std::make_shared<Matern>();
  return family;
}

}  // namespace whittle
