#pragma once

#include "inference/latent/latent_marginal.hpp"
#include "inference/parameter_fit.hpp"

// Where rows say little, as a year or a bay of zeros does, the predictor's posterior is one-sided: it is cut off above
// and as wide as the prior below. A Gaussian then has a tail that the likelihood rules out, and under a log link that
// tail decides every mean. So the predictor at such rows is drawn from its true posterior by a Markov chain, and all
// else is Gaussian given each draw.

namespace whittle {

/// The mean and the variance of a normal x for which exp(x) has given first and second moments.
struct Lognormal {
  /// Those of a mixture of exp(N(mean_s, variance)), with weights that sum to 1, or else equal ones.
  static Lognormal matching(std::span<const double> means, double variance, std::span<const double> weights = {});

  double mean;
  double variance;
};

/// Under one set of parameters, a Gaussian problem for each draw. They differ only in their pseudo-observations.
struct LatentDraws {
  Vector sds;
  Matrix columns;     ///< As Regression::columns(), for the mean of the draws.
  Matrix deviations;  ///< From that response, with a column for each draw.
  /// By row, the predictor less its offset, given the other rows. It has the drawn rows that have little leverage.
  std::map<size_t, Lognormal> held_out;

  /// For the columns, then the deviations. The problem must outlive it.
  std::unique_ptr<Solver> solver(const Marginal& marginal) const;
};

/// Makes the draws for each of a posterior's parameters, on this rank alone. They depend on nothing else.
class LatentSampler {
 public:
  /// Both must outlive it.
  LatentSampler(const Marginal& marginal, const WeightedDraws& posterior)
      : marginal_(marginal.latent()), posterior_(posterior) {}

  /// Null where the Gaussian approximation serves, and without a family. It lasts until the next call.
  const LatentDraws* at(size_t draw);

 private:
  const LatentMarginal* marginal_;
  const WeightedDraws& posterior_;
  std::optional<size_t> latest_;
  std::optional<LatentDraws> draws_;
};

/// What each of the last `count` columns of some sums adds to the coefficients, if it is added to the response.
Matrix coefficient_shifts(const Gls& gls, const Sums& sums, size_t count);

}  // namespace whittle
