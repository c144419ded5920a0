#pragma once

#include <vector>

#include "field/parameters.hpp"
#include "inference/prior.hpp"

namespace whittle {

/// Coordinates of order 1 for the free parameters of a model, for searches without a prior.
/// The nugget's is logarithmic where it is large and linear near 0, so that a search can end exactly on 0.
class Chart {
 public:
  enum class Axis { log_range, v1, v2, log_ratio, angle, log_smoothness, log_sd, nugget, log_scale };

  Chart(const CovarianceModel& model, const DataScale& scale);

  size_t size() const { return axes_.size(); }
  Axis axis(size_t k) const { return axes_[k].first; }
  Item item(size_t k) const;
  const Box& box() const { return box_; }
  /// If so, the last coordinate is the log of a factor common to all standard deviations.
  bool has_scale() const { return has_scale_; }

  /// A missing last coordinate of scale counts as 0.
  Parameters parameters(std::span<const double> x) const;
  Vector coordinates(const Parameters& parameters) const;

  bool at_bound(size_t k, double x) const { return x <= box_.lower[k] || x >= box_.upper[k]; }
  /// Whether a bound is one of the model, such as a nugget of 0, and not just where the search gives up.
  bool is_natural_bound(size_t k, double x) const;

 private:
  void add(Axis axis, size_t field, double lower, double upper);

  CovarianceModel model_;
  Parameters fixed_;
  DataScale scale_;
  bool has_scale_;
  double nugget_knee_ = 1e-3;  ///< The share of the variance below which its coordinate is linear.
  std::vector<std::pair<Axis, size_t>> axes_;
  Box box_;
};

}  // namespace whittle
