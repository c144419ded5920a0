#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/sample.hpp"
#include "prediction/cells.hpp"

namespace whittle {

/// What is asked of the distribution of a new observation.
struct Questions {
  double observed = not_a_number;  ///< To score it against.
  double uniform = 0.5;            ///< Places the PIT within the probability of a value that has one.
  std::span<const double> levels = {};
  std::span<const double> thresholds = {};
};

struct Answers {
  RowScores scores;  ///< NaN if nothing was observed.
  Vector quantiles = {};
  Vector exceedances = {};
  bool is_unstable = false;  ///< Whether a far tail decides the mean among the scores.
};

/// A mean is unstable if the highest 2.5% of its distribution give more than this share of it. For a lognormal, that is
/// from an sd of 2 on.
inline constexpr double most_tail_share = 0.5;

/// Takes the normal distributions of the trend and the fields into the response's own units.
/// A family's own parameters are at their posterior mean.
class ResponseScale {
 public:
  ResponseScale(ResponseFamily family, ResponseTransform transform, const WeightedDraws& posterior);
  ResponseScale(const Sample& sample, const WeightedDraws& posterior);

  /// Whether the response is the predictor plus its offset.
  bool is_identity() const { return family_->is_gaussian() && transform_ == ResponseTransform::none; }
  /// Whether the way back is exp(), under which noise just adds half its variance to the predictor.
  bool is_exponential() const { return family_->has_log_link(); }
  /// The mean of an observation, given the trend and the fields. `noise` is a variance.
  double expected(double latent, double noise, Exposure exposure) const;

  struct Spread {
    double mean;
    double of_expected;     ///< The variance of expected().
    double of_observation;  ///< That of a new observation.
  };
  /// Where the trend and the fields have that mean and variance.
  Spread spread(double mean, double variance, double noise, Exposure exposure) const;

  /// For a family: of an outcome whose predictor, noise included, is normal.
  double log_density(double observed, double mean, double variance, Exposure exposure) const;

  /// A mean this small beside the data's matters to nobody, whatever its tail. Infinite if no tail is long.
  double negligible(Exposure exposure) const;
  /// Whether a far tail decides `mean`, which is that of the response under these normals.
  bool is_unstable(const std::vector<Normal>& parts, double mean, Exposure exposure) const;

  /// A new observation, given the trend and the fields. `noise` is a variance, and `own` has the family's parameters.
  double draw(double latent, double noise, Exposure exposure, Values own, Random& random) const;

  /// `latent` includes the noise.
  Answers answer(const Mixture& latent, Exposure exposure, const Questions& questions) const;

 private:
  double back(double latent, Exposure exposure) const {
    return family_->mean(latent + exposure.offset, exposure.trials);
  }
  double log_integral(Outcome outcome, double mean, double variance) const;
  Cells transformed_cells(const std::vector<Normal>& parts, Exposure exposure) const;
  Cells family_cells(const std::vector<Normal>& parts, Exposure exposure) const;

  ResponseFamily family_;
  ResponseTransform transform_;
  Vector own_;
  double usual_ = 0;  ///< The mean response of the data, for an offset of 0.
};

/// For Questions::uniform. It depends on the row alone.
double uniform_of_row(size_t row);

}  // namespace whittle
