#pragma once

#include "field/covariance_model.hpp"
#include "inference/data_scale.hpp"

namespace whittle {

/// Coordinates of order 1 for the free parameters of a model, for searches without a prior. Each is a parameter under
/// its own transform: first those of the correlations, then the fields' sds, then the noise.
class SearchSpace {
 public:
  SearchSpace(const CovarianceModel& model, const DataScale& scale);

  size_t size() const { return box_.size(); }
  /// The stated parameter that coordinate k moves.
  Item item(size_t k) const;
  const Box& box() const { return box_; }
  const DataScale& data_scale() const { return scale_; }
  /// If so, the last coordinate is the log of a factor common to all standard deviations.
  bool has_scale() const { return scale_item_ != nullptr; }

  /// A missing last coordinate of scale counts as 0.
  Parameters parameters(std::span<const double> x) const;
  Vector coordinates(const Parameters& parameters) const;

  bool at_bound(size_t k, double x) const { return x <= box_.lower[k] || x >= box_.upper[k]; }
  /// Whether a bound is one of the model, such as a nugget of 0, and not just where the search gives up.
  bool is_natural_bound(size_t k, double x) const;

 private:
  void add(Item item);

  CovarianceModel model_;
  Parameters fixed_;
  DataScale scale_;
  Item scale_item_ = nullptr;  ///< The sd that the common factor stands for.
  double knee_ = 1e-3;         ///< The share of the variance below which the nugget's coordinate is linear.
  std::vector<Item> axes_;     ///< Without the scale.
  Box box_;
};

}  // namespace whittle
