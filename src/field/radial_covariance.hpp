#pragma once

#include "field/metric.hpp"
#include "whittle/covariance.hpp"

namespace whittle {

/// sd^2 rho(z), where z is range_factor times the distance in ranges, as the field's metric measures it. Its values are
/// the metric's, the sd, then the shape.
class RadialCovariance final : public Covariance {
 public:
  RadialCovariance(std::shared_ptr<const Correlation> correlation, const Metric& metric)
      : correlation_(std::move(correlation)), metric_(metric) {}

  const Correlation& correlation() const { return *correlation_; }
  const Metric& metric() const { return metric_; }
  double sd(Values values) const { return values[metric_.size()]; }
  Shape shape(Values values) const { return values.subspan(metric_.size() + 1); }
  /// Points whose plain distances are z.
  Points whiten(Values values, const Sites& sites) const { return metric_.whiten(values, range_factor(values), sites); }
  /// The same correlation under another metric.
  CovarianceFamily with_metric(const Metric& metric) const {
    return std::make_shared<const RadialCovariance>(correlation_, metric);
  }

  std::string name() const override { return correlation_->name(); }
  size_t most_dimensions() const override { return correlation_->most_dimensions(); }
  double smoothness(Values values) const override { return correlation_->smoothness(shape(values)); }
  double range_factor(Values values) const override { return correlation_->range_factor(shape(values)); }
  bool uses_time() const override { return metric_.in_time() != InTime::constant; }
  std::vector<Quantity> quantities() const override;
  const RadialCovariance* radial() const override { return this; }
  void write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
             Matrix& matrix) const override;
  void add_variances(Values values, const Sites& sites, std::span<double> sums) const override;
  void add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const override;

 private:
  std::shared_ptr<const Correlation> correlation_;
  Metric metric_;
};

}  // namespace whittle
