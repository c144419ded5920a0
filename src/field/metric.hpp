#pragma once

#include <span>
#include <vector>

#include "field/ellipse.hpp"
#include "geometry/space.hpp"
#include "numerics/scalar.hpp"
#include "whittle/model.hpp"
#include "whittle/quantity.hpp"

namespace whittle {

/// How a field's range may depend on the direction.
enum class Axes {
  ellipse,    ///< Any ellipse, with two coordinates. With any other number it is fixed to be round.
  ellipsoid,  ///< Any ellipsoid, with three coordinates.
  per_input   ///< A range of its own along each coordinate.
};

/// How a radial covariance measures the lag between two sites, in ranges. It holds no parameter values: those of a
/// field start with the metric's own, which are the range, the components of the anisotropy and any time range.
class Metric {
 public:
  /// An ellipse, with no time.
  Metric() = default;
  Metric(Axes axes, size_t dimensions, InTime in_time);
  /// What a field asks for. Throws OptionError, about field `f`, if the space does not allow it.
  static Metric of(const Field& field, const Space& space, size_t f);

  Axes axes() const { return axes_; }
  InTime in_time() const { return in_time_; }
  bool is_plain() const { return axes_ == Axes::ellipse && in_time_ == InTime::constant; }
  bool has_time_range() const { return in_time_ == InTime::metric || in_time_ == InTime::separable; }
  /// How many values it holds.
  size_t size() const { return spatial_size_ + (has_time_range() ? 1 : 0); }

  /// Its parameters, then what follows from them.
  std::vector<Quantity> quantities() const;

  /// Of Axes::ellipse.
  static Ellipse ellipse(Values values) { return {values[0], values[1], values[2]}; }
  double time_range(Values values) const { return values[spatial_size_]; }
  /// Sets the components of an ellipsoid, or of ranges per input, so that the ranges along the coordinates are
  /// proportional to these.
  void align(std::span<const double> axis_ranges, std::span<double> values) const;

  /// The symmetric matrix that turns a lag in space into one in ranges.
  Matrix map(Values values, size_t dimensions) const;
  /// Points whose plain distances are `factor` times those of the sites in ranges. Under InTime::metric, time is their
  /// last coordinate.
  Points whiten(Values values, double factor, const Sites& sites) const;
  /// The symmetric D for which half the square of a lag w between such points changes by w' D w along `change`.
  Matrix stretch(Values values, Values change, size_t dimensions) const;

  /// Whether time multiplies the correlation by a factor of its own.
  bool is_product() const { return in_time_ == InTime::separable || in_time_ == InTime::independent; }
  /// That factor is exp(-rate |lag|). The rate of an independent field is finite, so that a lag of 0 gives 1.
  double time_rate(Values values) const { return in_time_ == InTime::separable ? 2 / time_range(values) : 1e200; }
  /// The derivative of the rate along `change`.
  double time_rate_change(Values values, Values change) const {
    return in_time_ == InTime::separable ? -time_rate(values) * time_range(change) / time_range(values) : 0;
  }

  bool operator==(const Metric&) const = default;

 private:
  /// Beyond those of the ellipse, which ranges per input keep as a circle.
  Values components(Values values) const {
    return values.first(spatial_size_).subspan(axes_ == Axes::ellipsoid ? 1 : 3);
  }

  Axes axes_ = Axes::ellipse;
  InTime in_time_ = InTime::constant;
  size_t spatial_size_ = 3;
};

}  // namespace whittle
