#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace whittle {

// What cannot be computed is an exception. What was computed, but may be wrong, comes with a Warning.

/// Something that the caller can mend. The message names the place, the value and the rule.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Valid input on which a computation broke down, such as a covariance that is singular at every starting value.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The work was asked to stop before it was finished.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("stopped early") {}
};

/// Why a result deserves doubt. Later versions add kinds at the end.
enum class Doubt {
  data,                 ///< Rows were dropped, or some rows, covariates or places look wrong.
  not_converged,        ///< A search stopped before it reached a maximum.
  at_bound,             ///< An estimate lies on a bound of the model, such as a noise of 0.
  not_identified,       ///< The data say too little about a parameter.
  unreliable_sampling,  ///< The weighted draws may not stand for the posterior.
  improper_prior,       ///< The posterior has no finite mass.
  prior_conflict,       ///< The data lie far beyond a prior's stated limit.
  coarse_mesh,          ///< The triangles are too large for the range.
  short_margin,         ///< The mesh ends too near the data.
  validation,           ///< Some held-out scores are missing or optimistic.
  comparison,           ///< The scores of several models are not comparable.
  few_neighbours,       ///< Conditioning on more rows would change the result.
  ill_conditioned,      ///< The covariance is singular to rounding.
  miscalibrated,        ///< Held-out intervals are far too narrow or too wide.
  unlike_axes,          ///< One range serves coordinates on very different scales.
  laplace,              ///< The Laplace approximation biases the estimates.
  nonstationary,        ///< The errors differ so much across the map that the parameters should vary.
  unstable_mean,        ///< A reported mean is decided by a far tail, and should not be used.
  biased_sum,           ///< Held-out means do not add up to the data, so totals are likely to be off too.
  thin_data,            ///< A few rows hold nearly all that was found, so maps and totals may miss whole patches.
  call,                 ///< A generator or an estimator of the user's has warned.
  smoothness,           ///< The data contradict the default smoothness.
  zeros,                ///< The data have many more or fewer zeros than the model predicts.
  correlation           ///< The data do not settle how two responses are related.
};

/// Its name in a result, such as "not_converged".
std::string_view name_of(Doubt doubt);

struct Warning {
  Doubt doubt;
  std::string text;  ///< What is wrong, then the remedy.
};

using Warnings = std::vector<Warning>;

}  // namespace whittle
