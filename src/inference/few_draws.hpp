#pragma once

#include "inference/parameter_fit.hpp"

namespace whittle {

/// With this many draws or more, resampling alone places them well enough.
inline constexpr size_t many_draws = 200;

/// The parameters that vary among some draws, on scales where predictions are nearly quadratic in them.
class DrawCoordinates {
 public:
  explicit DrawCoordinates(const WeightedDraws& posterior);

  size_t size() const { return items_.size(); }
  /// A column for each draw.
  Matrix of(Draws draws) const;
  void set(Parameters& draw, std::span<const double> x) const;

 private:
  std::vector<Item> items_;
};

/// At most `count` draws that stand for the posterior. Fewer than `many_draws` are resampled, and then moved by the
/// affine map that gives them its mean and covariance, so that they average any quadratic as all the draws do.
WeightedDraws representative_draws(const WeightedDraws& posterior, size_t count);

/// Extends values from a few draws to others, by least squares on their coordinates. Returns the matrix by which
/// a column of values at `few` is multiplied to give those at `others`. Empty if the few do not span the coordinates.
Matrix linear_emulator(const WeightedDraws& few, Draws others);

}  // namespace whittle
