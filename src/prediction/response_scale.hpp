#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/sample.hpp"
#include "prediction/mixture.hpp"

namespace whittle {

/// A mean is unstable if the highest 2.5% of its distribution give more than this share of it. For a lognormal, that is
/// from an sd of 2 on.
inline constexpr double most_tail_share = 0.5;

/// Takes the normal distributions of the trend and the fields into the response's own units.
/// A family's own parameters are at their posterior mean.
class ResponseScale {
 public:
  /// That of a Gaussian response.
  ResponseScale() = default;
  ResponseScale(ResponseFamily family, ResponseTransform transform, const WeightedDraws& posterior,
                size_t response = 0);
  /// The sample is that `share` of the data, as a hurdle's amounts are.
  ResponseScale(const Sample& sample, const WeightedDraws& posterior, double share = 1, size_t response = 0);

  const Family& family() const { return *family_; }
  Values own() const { return own_; }

  /// Whether the response is the predictor plus its offset and an error.
  bool is_identity() const { return family_->is_additive() && transform_ == ResponseTransform::none; }
  /// Whether the way back is exp(), under which noise just adds half its variance to the predictor.
  bool is_exponential() const { return family_->has_log_link(); }
  /// The mean of an observation, given the trend and the fields. `noise` is a variance.
  double expected(double latent, double noise, Exposure exposure) const;
  /// Replaces each latent value by that.
  void to_expected(std::span<double> latent, std::span<const double> noise, std::span<const Exposure> exposures) const;
  /// The inverse of expected(). Nothing if it has no closed form.
  std::optional<double> predictor_for(double expected, double noise, Exposure exposure) const;
  /// What a chance is multiplied by, to give the mean of an observation.
  double trials(Exposure exposure) const { return family_->support() == Support::successes ? exposure.trials : 1; }
  /// Under is_identity(), that of the family's error.
  double error_variance() const { return family_->variance(0, 1, own_); }

  struct Spread {
    double mean;
    double of_expected;     ///< The variance of expected().
    double of_observation;  ///< That of a new observation.
  };
  /// Where the trend and the fields have that mean and variance.
  Spread spread(double mean, double variance, double noise, Exposure exposure) const;

  /// A mean this small beside the data's matters to nobody, whatever its tail. Infinite if no tail is long.
  double negligible(Exposure exposure) const;
  /// Whether a far tail decides `mean`, which is that of the response under these normals.
  bool is_unstable(const std::vector<Normal>& parts, double mean, Exposure exposure) const;

  /// A new observation, given the trend and the fields. `noise` is a variance, and `own` has the family's parameters.
  double draw(double latent, double noise, Exposure exposure, Values own, Random& random) const;

  /// The inverse link.
  double back(double latent, Exposure exposure) const {
    return family_->mean(latent + exposure.offset, exposure.trials);
  }

 private:
  double mean_at(double latent, Exposure exposure) const { return family_->expectation(back(latent, exposure), own_); }

  ResponseFamily family_ = gaussian_family();
  ResponseTransform transform_ = ResponseTransform::none;
  Vector own_;
  double usual_ = 0;  ///< The mean response of the data, for an offset of 0.
};

}  // namespace whittle
