#pragma once

#include <array>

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
  /// The logarithms of its quantiles at the normal scores -5, -4.75 .. 5.
  using LogQuantiles = std::array<double, 41>;
  LogQuantiles log_quantiles() const;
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
  ExpectedProduct(const ExpectedResponse& presence, const ExpectedResponse& amount)
      : presence_(presence.log_quantiles()), amount_(amount.log_quantiles()) {}

  double quantile(double level) const;
  double exceedance(double threshold) const;
  RowScores score(double truth, double mean, double sd, double /*trials*/) const;

 private:
  double above(double log_threshold) const;

  ExpectedResponse::LogQuantiles presence_;
  ExpectedResponse::LogQuantiles amount_;
};

}  // namespace whittle
