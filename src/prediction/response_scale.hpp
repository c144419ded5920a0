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
};

/// Takes the normal distributions of the trend and the fields into the response's own units.
/// A family's own parameters are at their posterior mean.
class ResponseScale {
 public:
  ResponseScale(const Family* family, const Transformation& transformation, const WeightedDraws& posterior);
  ResponseScale(const Sample& sample, const WeightedDraws& posterior)
      : ResponseScale(sample.family, sample.transformation, posterior) {}

  bool is_identity() const { return family_ == nullptr && transformation_.kind == ResponseTransform::none; }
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

  /// `latent` includes the noise.
  Answers answer(const Mixture& latent, Exposure exposure, const Questions& questions) const;

 private:
  bool is_exponential() const;
  double back(double latent, Exposure exposure) const;
  double log_integral(Outcome outcome, double mean, double variance) const;
  Cells transformed_cells(const std::vector<Normal>& parts) const;
  Cells family_cells(const std::vector<Normal>& parts, Exposure exposure) const;

  const Family* family_;
  Transformation transformation_;
  Vector own_;
};

/// For Questions::uniform. It depends on the row alone.
double uniform_of_row(size_t row);

}  // namespace whittle
