#pragma once

#include "field/covariance_model.hpp"
#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// What simulated data were drawn from.
struct Truth {
  CovarianceModel model;
  Response response;
  Parameters parameters;
  Vector coefficients;
  std::vector<std::string> terms;    ///< Of those.
  std::vector<Vector> effects = {};  ///< Of each random term, as in TermEffect.
  Vector area_means = {};            ///< Of the expected response, in the order of Prediction::areas.
  LocalParameters local = {};        ///< At the rows, if they vary.

  std::map<std::string, double> coefficients_by_term() const;
};

void put_truth(Record& record, const Truth& truth);

/// What compares a fit with the truth: which parameters are on another scale, the true value of each coefficient, and
/// for a posterior the probability of lying at or below each true parameter.
void put_against_truth(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth);

/// The share of the areas, and of each random term's values, whose interval holds the truth.
void put_coverage(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth);

/// The value under the name of a term, or NaN. The constant may be "1", "intercept", "Intercept" or "(Intercept)".
double value_of_term(const std::map<std::string, double>& values, const std::string& term);
/// "1" for any of those, and otherwise the name itself.
std::string usual_term_name(const std::string& name);

}  // namespace whittle
