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
  std::vector<std::string> terms;              ///< Of those.
  std::vector<Vector> effects = {};            ///< Of each random term, as in TermEffect.
  Vector area_means = {};                      ///< Of the expected response, in the order of Prediction::areas.
  LocalParameters local = {};                  ///< At the rows, if they vary.
  std::vector<Role> varying = {};              ///< What stated surfaces change, which then has no one true value.
  std::shared_ptr<const Truth> presence = {};  ///< It is then the amount of a hurdle, with the areas of the whole.
  std::vector<Response> responses = {};        ///< Of a joint model.

  std::map<std::string, double> coefficients_by_term() const;
};

void put_truth(Record& record, const Truth& truth);

/// What compares a fit with the truth: which parameters are on another scale, the true value of each coefficient, the
/// share of each random term's values whose interval holds the truth, and for a posterior the probability of lying at
/// or below each true parameter.
void put_against_truth(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth);

/// The share of the areas whose interval holds their true mean.
void put_area_coverage(Record& record, const paths::Model& to, const Vector& true_means);

/// One name for those that a term has here, in R and in statsmodels: "1" for "intercept" and "(Intercept)", and
/// "soilclay" for "factor(soil)clay" and "C(soil)[T.clay]".
std::string usual_term_name(std::string name);
/// The value under any name of a term, or NaN.
double value_of_term(const std::map<std::string, double>& values, const std::string& term);

}  // namespace whittle
