#pragma once

#include "inference/marginal.hpp"
#include "inference/parameter_fit.hpp"
#include "inference/prior.hpp"
#include "inference/search/prior_sensitivity.hpp"
#include "numerics/statistics.hpp"
#include "whittle/options.hpp"

namespace whittle {

struct PosteriorSummary {
  Estimate mean;  ///< With its Monte Carlo error.
  double median = not_a_number;
  double sd = not_a_number;
  Interval interval_error;  ///< The Monte Carlo error of each end of the interval.
  Interval gaussian;        ///< The interval of the Gaussian approximation at the mode.
};

struct BayesFit {
  ParameterFit fit;
  std::map<Item, PosteriorSummary> summaries;
  double pareto_k = not_a_number;
  double effective_size = not_a_number;
  /// Among the estimated parameters, the largest Monte Carlo error of an end of an interval, over its length.
  double interval_error = not_a_number;
  /// If an Emulator weighed the draws, the root mean square of its errors in the log likelihood.
  std::optional<double> emulator_error;
  Estimate log_evidence;
  double kl_divergence = not_a_number;  ///< Of the posterior from the Gaussian approximation.
  double mean_complexity = not_a_number;
  bool peaked = false;        ///< Whether the mode has a Gaussian approximation: it is on no bound or ridge.
  size_t singular_draws = 0;  ///< Those at which the likelihood could not be computed.
  std::optional<PriorSensitivity> prior_sensitivity;
};

/// Where `samples` is open and likelihoods are cheap, and for the samplers of the paper.
inline constexpr size_t usual_samples = 5000;

/// Roughly how many likelihoods sampling takes. One takes `likelihood_seconds`, as SolverCost counts them.
double expected_likelihoods(const BayesOptions& options, size_t parameters, double likelihood_seconds, bool has_sketch);

/// Collective. The model must leave something to estimate.
BayesFit fit_bayes(const Team& team, const Marginal& marginal, const CovarianceModel& model, const Prior& prior,
                   const BayesOptions& options, double likelihood_seconds, const Seed& seed, bool checks_prior = true);

}  // namespace whittle
