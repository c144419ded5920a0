#pragma once

#include "prediction/response_scale.hpp"

namespace whittle {

/// The posterior of the expected response at one place: the mean of an observation given the trend and the fields, or
/// for the binomial the probability. It rises with the predictor, so its quantiles are those of a mixture of normals.
class ExpectedResponse {
 public:
  /// What to add to the predictor of one posterior draw before mixing it. `noise` is that draw's variance.
  static double shift(const ResponseScale& scale, double noise) { return scale.is_exponential() ? noise / 2 : 0; }

  /// `noise` is the mean variance over the draws.
  ExpectedResponse(const ResponseScale& scale, const Mixture& shifted, double noise, Exposure exposure)
      : scale_(scale),
        parts_(shifted.parts()),
        noise_(scale.is_exponential() ? 0 : noise),
        exposure_{exposure.offset} {}

  double quantile(double level) const { return at(mixture_quantile(parts_, level)); }
  /// The probability of a value above it.
  double exceedance(double threshold) const;
  /// The length of its 95% interval on a logarithmic scale.
  double log_width() const { return std::log(quantile(1 - interval_tail) / quantile(interval_tail)); }
  /// Of `trials` times it, whose mean and sd are given, against its true value. NaN throughout if that is.
  RowScores score(double truth, double mean, double sd, double trials) const;
  bool is_unstable(double mean) const { return scale_.is_unstable(parts_, mean, exposure_); }

 private:
  double at(double predictor) const { return scale_.expected(predictor, noise_, exposure_); }

  const ResponseScale& scale_;
  std::vector<Normal> parts_;
  double noise_;
  Exposure exposure_;
};

/// The same for a hurdle: its chance of presence times its amount, which are independent.
class ExpectedProduct {
 public:
  /// Both must outlive it.
  ExpectedProduct(const ExpectedResponse& presence, const ExpectedResponse& amount);

  double quantile(double level) const;
  double exceedance(double threshold) const;
  RowScores score(double truth, double mean, double sd, double /*trials*/) const;

 private:
  /// One factor is integrated by quadrature, which needs the other to be the wider.
  const ExpectedResponse& wider_;
  Vector of_narrower_;  ///< Its values at the nodes.
};

}  // namespace whittle
