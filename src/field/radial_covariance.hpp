#pragma once

#include "field/covariance.hpp"
#include "field/ellipse.hpp"

namespace whittle {

/// The values of a radial covariance's own shape parameters.
using Shape = std::span<const double>;

/// The correlations at a run of distances, and their derivatives. Each points to room for the whole run, and `value`
/// may point to the distances themselves.
struct CorrelationSlopes {
  double* value;
  double* by_distance;  ///< z rho'(z), or null if it is not wanted.

  /// For each shape parameter, the derivative at a fixed distance in ranges, or null if it is not wanted.
  std::span<double* const> by_shape;
};

/// sd^2 rho(z), where z is range_factor times the distance in ranges, as the field's metric measures it.
///
/// This class states the metric's parameters and the sd, and differentiates by them. A family adds rho and its
/// derivatives. Each of those takes a run of z^2 and overwrites it, so that the loop can be vectorised.
class RadialCovariance : public Covariance {
 public:
  RadialCovariance() = default;

  /// The parameters of rho itself, each with Role::shape.
  virtual std::vector<Quantity> shape_parameters() const { return {}; }
  /// rho(z). It must be 1 at 0 and 0 at infinity, and keep a NaN.
  virtual void correlate(Shape shape, std::span<double> squares) const = 0;
  /// z rho'(z), which is finite even where rho has a cusp.
  virtual void differentiate(Shape shape, std::span<double> squares) const = 0;
  /// The derivative by shape[k] at a fixed distance in ranges. Only families with a shape need it.
  virtual void differentiate_by_shape(Shape shape, size_t k, std::span<double> squares) const;
  /// All three at once. A family overrides it if they share work.
  virtual void correlate_with_slopes(Shape shape, std::span<const double> squares, const CorrelationSlopes& to) const;
  /// The z of the practical range: by default where rho is 0.05.
  virtual double practical_argument(Shape shape) const;
  /// rho at one z.
  virtual double correlation(Shape shape, double z) const;

  /// The z at which rho falls to `level`.
  double argument_at(Shape shape, double level) const;

  // The values are the metric's, the sd, then the shape.
  const Metric& metric() const { return metric_; }
  double sd(Values values) const { return values[metric_.size()]; }
  Shape shape(Values values) const { return values.subspan(metric_.size() + 1); }
  /// Points whose plain distances are z.
  Points whiten(Values values, const Sites& sites) const { return metric_.whiten(values, range_factor(values), sites); }

  bool uses_time() const final { return metric_.in_time() != InTime::constant; }
  std::vector<Quantity> quantities() const final;
  const RadialCovariance* radial() const final { return this; }
  void write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
             Matrix& matrix) const final;
  void add_variances(Values values, const Sites& sites, std::span<double> sums) const final;
  void add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const final;

 protected:
  explicit RadialCovariance(const Metric& metric) : metric_(metric) {}

 private:
  Metric metric_;
};

/// A radial family under another metric than its own, which is an ellipse with no time.
CovarianceFamily with_metric(const CovarianceFamily& family, const Metric& metric);

}  // namespace whittle
