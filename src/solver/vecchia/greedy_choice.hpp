#pragma once

#include <vector>

#include "field/parameters.hpp"

namespace whittle {

/// Chooses neighbours one by one, each time the site that lowers the subject's variance most, given those already
/// chosen. Distance alone misleads where time is separable, or nested fields disagree on what is near: an earlier
/// reading of a station, say, tells little unless its neighbours' readings of that day come with it.
class GreedyChoice {
 public:
  /// `noise` is what is added to the variance of the fields at each of the sites, which must outlive this.
  GreedyChoice(Parameters parameters, const Sites& sites, Vector noise)
      : parameters_(std::move(parameters)), sites_(sites), noise_(std::move(noise)) {}

  /// The places in `candidates` of the `count` best of those sites, for one row of `subjects`.
  std::vector<size_t> best(const std::vector<size_t>& candidates, const Sites& subjects, size_t subject,
                           size_t count) const;

 private:
  Parameters parameters_;
  const Sites& sites_;
  Vector noise_;
  mutable Matrix covariance_;
  mutable Vector factor_;
};

}  // namespace whittle
