#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/prior.hpp"
#include "inference/problem.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

enum class Sampler {
  adaptive,          ///< A fitted Student-t mixture in the prior's normal coordinates, Pareto smoothed.
  paper,             ///< The Gaussian approximation as the proposal, Pareto smoothed.
  paper_unsmoothed,  ///< The same with raw weights.
  gaussian           ///< The Gaussian approximation itself, with no weights.
};

struct BayesOptions {
  Sampler sampler = Sampler::adaptive;
  size_t samples = 5000;
  /// Draws of sd and noise_sd for each draw of the correlations. Default: 2 where the solver gains by it, or else 1.
  std::optional<size_t> draws_per_factorisation;
};

struct PosteriorSummary {
  Estimate mean;  ///< With its Monte Carlo error.
  double median = not_a_number;
  double sd = not_a_number;
  Interval interval_error;  ///< The Monte Carlo error of each end of the interval.
  Interval gaussian;        ///< The interval of the Gaussian approximation at the mode.
};

struct BayesFit {
  Fit fit;
  std::map<Item, PosteriorSummary> summaries;
  double pareto_k = not_a_number;
  double effective_size = not_a_number;
  Estimate log_evidence;
  double kl_divergence = not_a_number;  ///< Of the posterior from the Gaussian approximation.
  double mean_complexity = not_a_number;
};

/// Collective. The model must leave something to estimate.
BayesFit fit_bayes(const Team& team, const Problem& problem, const CovarianceModel& model, const Prior& prior,
                   const BayesOptions& options, const Seed& seed);

}  // namespace whittle
