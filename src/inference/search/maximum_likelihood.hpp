#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/search/profile.hpp"

namespace whittle {

struct LikelihoodSearch {
  Criterion criterion = Criterion::ml;
  size_t starts = 6;
  bool profile = true;
  bool standard_errors = true;
  size_t other_parameters = 0;  ///< That were estimated before, and count for AIC and BIC.
};

/// A short step from an estimate, along one of the independent directions of its error.
struct Deviation {
  Parameters parameters;
  double length;  ///< In standard errors.
};

struct LikelihoodFit : SearchedFit {
  /// NaN for whatever depends on a parameter at its bound, or on a direction that the data do not identify.
  std::map<Item, double> standard_errors;
  std::vector<Item> estimated;
  Matrix covariance;  ///< Of `estimated`, from the observed information.
  double aic = not_a_number;
  double bic = not_a_number;
  std::vector<Profile> profiles;
  std::vector<Deviation> deviations;  ///< For the directions that the data identify.
};

/// At 95%, and symmetric on the logarithmic scale for an item that is positive. NaN if the standard error is.
Interval wald_interval(Item item, double value, double error);

/// Collective. Throws NumericalError if the likelihood is undefined at every start.
LikelihoodFit fit_likelihood(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                             const LikelihoodSearch& options);

}  // namespace whittle
