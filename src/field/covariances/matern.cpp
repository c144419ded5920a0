#include <algorithm>

#include "field/matern_field.hpp"
#include "numerics/matern_slopes.hpp"
#include "numerics/matern_table.hpp"
#include "numerics/scalar.hpp"
#include "numerics/special.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

class Matern final : public Correlation {
 public:
  std::string name() const override { return "matern"; }

  std::vector<Quantity> shape_parameters() const override {
    return {{.name = names::smoothness,
             .role = Role::shape,
             .allowed = {min_smoothness, max_smoothness},
             .search = {std::log(min_smoothness), std::log(30.0)},
             .starts = {0.6, 1.5}}};
  }

  double smoothness(Shape shape) const override { return shape[0]; }
  double range_factor(Shape shape) const override { return std::sqrt(8 * shape[0]); }

  void correlate(Shape shape, std::span<double> squares) const override { matern_correlations(shape[0], squares); }
  double at(Shape shape, double z) const override { return std::exp(log_matern(shape[0], z)); }

  void correlate_with_slopes(Shape shape, std::span<const double> squares, const CorrelationSlopes& to) const override {
    matern_slopes(shape[0], squares, {to.value, to.by_distance, to.by_shape[0]});
  }

  void differentiate(Shape shape, std::span<double> squares) const override {
    Vector unused(squares.size());
    matern_slopes(shape[0], squares, {unused.data(), squares.data(), nullptr});
  }

  void differentiate_by_shape(Shape shape, size_t /*k*/, std::span<double> squares) const override {
    Vector unused(squares.size());
    matern_slopes(shape[0], squares, {unused.data(), nullptr, squares.data()});
  }
};

const bool listed = list_covariance(matern());

}  // namespace

CovarianceFamily matern() {
  static const CovarianceFamily family = radial_covariance(std::make_shared<Matern>());
  return family;
}

}  // namespace whittle
