#pragma once

#include "inference/search/mode.hpp"

namespace whittle {

/// Coordinates in which a posterior that the data dominate is nearly Gaussian.
///
/// They start from theta, in which the ridge of range and sd is straight. The noise may reach down to 0, so it takes
/// the prior's normal coordinate. The other parameters make up for the noise in proportion to its variance, and that
/// shift is taken out of them. So is the bend that a free smoothness gives the ridge, on which sd kappa^smoothness is
/// constant.
class MixedCoordinates {
 public:
  /// The prior and the mode must outlive this.
  MixedCoordinates(const Prior& prior, const Mode& mode);

  /// Whether the data outweigh the prior in all but the noise.
  static bool suit(const Prior& prior, const std::vector<Mode>& modes);

  /// Turns a point into theta, and returns the prior's log density in these coordinates.
  double to_theta(std::span<double> point) const;
  /// From the Gaussian approximation, with more weight towards long ranges.
  Proposal first_proposal() const;

 private:
  /// The coordinates of a field whose range, smoothness and sd are all free.
  struct Ridge {
    size_t kappa;
    size_t smoothness;
    size_t sd;
  };

  void bend(std::span<double> theta) const;

  const Prior& prior_;
  const Mode& mode_;
  bool has_noise_;  ///< It is then the last coordinate.
  /// Of each other coordinate on the log of the noise's sd, along the ridge at the mode.
  Vector slopes_;
  std::vector<Ridge> ridges_;
};

}  // namespace whittle
