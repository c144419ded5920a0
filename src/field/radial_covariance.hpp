#pragma once

#include "field/covariance.hpp"
#include "field/ellipse.hpp"

namespace whittle {

/// The values of a radial covariance's own shape parameters.
using Shape = std::span<const double>;

/// sd^2 rho(z), where z is range_factor times the distance in ranges, measured on the field's ellipse.
///
/// This class states the range, the anisotropy and the sd, and differentiates by them. A family adds rho and its
/// derivatives. Each of those takes a run of z^2 and overwrites it, so that the loop can be vectorised.
class RadialCovariance : public Covariance {
 public:
  /// The parameters of rho itself, each with Role::shape.
  virtual std::vector<Quantity> shape_parameters() const { return {}; }
  /// rho(z). It must be 1 at 0 and 0 at infinity, and keep a NaN.
  virtual void correlate(Shape shape, std::span<double> squares) const = 0;
  /// z rho'(z), which is finite even where rho has a cusp.
  virtual void differentiate(Shape shape, std::span<double> squares) const = 0;
  /// The derivative by shape[k] at a fixed distance in ranges. Only families with a shape need it.
  virtual void differentiate_by_shape(Shape shape, size_t k, std::span<double> squares) const;
  /// The z of the practical range: by default where rho is 0.05, found by bisection.
  virtual double practical_argument(Shape shape) const;
  /// rho at one z.
  virtual double correlation(Shape shape, double z) const;

  /// The z at which rho falls to `level`.
  double argument_at(Shape shape, double level) const;

  // The values are the range, v1, v2 and the sd, then the shape.
  static Ellipse ellipse(Values values) { return {values[0], values[1], values[2]}; }
  static double sd(Values values) { return values[3]; }
  static Shape shape(Values values) { return values.subspan(4); }

  std::vector<Quantity> quantities() const final;
  const RadialCovariance* radial() const final { return this; }
  void write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
             Matrix& matrix) const final;
  void add_variances(Values values, const Sites& sites, std::span<double> sums) const final;
  void add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const final;
};

}  // namespace whittle
