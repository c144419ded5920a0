#pragma once

#include "inference/marginal.hpp"
#include "inference/prior.hpp"
#include "inference/search/search_space.hpp"
#include "numerics/minimise.hpp"

namespace whittle {

DataScale scale_of(const Marginal& marginal, const CovarianceModel& model);

struct Maximum {
  Vector x;  ///< In the search space, scale included, or under a prior in theta.
  Parameters parameters;
  double value = -infinity;  ///< The log likelihood, plus the log of any prior, or else LogTarget::adjustment.
  bool converged = false;
};

/// The log likelihood at a point of a search space, scale included, with what a step of Fisher scoring needs.
struct Scoring {
  double log_likelihood = not_a_number;
  Vector gradient;
  Matrix information;
};

/// What a search maximises: the log likelihood over a SearchSpace, or with a prior the log posterior over its theta.
/// All methods are collective. It remembers values, so it must be made again after the Marginal has been anchored anew.
class LogTarget {
 public:
  /// The marginal and any prior must outlive it.
  LogTarget(Team team, const Marginal& marginal, const CovarianceModel& model, Criterion criterion,
            const DataScale& scale, const Prior* prior = nullptr);

  const SearchSpace& space() const { return space_; }
  /// Without a common scale: that is not searched for, since its best value has a closed form.
  Vector coordinates(const Parameters& parameters) const;
  /// Without a prior, what the target has beyond the log likelihood. It is 0 except for the corrected REML of
  /// successes. Their slopes grow as sqrt(1 + 0.346 latent variance / trials), so integrating them under a flat prior
  /// would reward a large variance. This makes it flat in the slopes over that factor, as Cox and Reid's (1987)
  /// orthogonality asks.
  double adjustment(const Vector& x) const;
  double value(const Parameters& at) const { return -costs({coordinates(at)})[0]; }
  /// The best few of the candidates. With a `centre`, they are judged by Marginal::gains, which costs less.
  std::vector<Parameters> screen(const std::vector<Parameters>& candidates, size_t count,
                                 const std::optional<Parameters>& centre = {}) const;
  /// Distinct local maxima, highest first.
  std::vector<Maximum> maximise(const std::vector<Parameters>& starts, double tolerance) const;
  /// The variance of the fields, and beside a random term that of the noise too, or 1 on the scale of a link.
  double variance_beside(Item item, const Parameters& at) const;
  /// For Gradients::analytic, and no prior.
  Scoring scoring(const Vector& x) const;
  /// Of minus the target, in the chosen coordinates. For the likelihood of a LocalApproximation, its expectation,
  /// unless REML would make that too large.
  Matrix hessian(const Maximum& at, std::span<const size_t> chosen) const;

 private:
  /// Derivatives along a short step on each coordinate, and the lengths of those steps.
  struct Stepped {
    Derivatives derivatives;
    Vector lengths;
  };

  /// A response that has an adjustment().
  struct Attenuated {
    size_t response;
    double slopes;
    double attenuation;
    double mean_trials;
  };

  Parameters parameters(const Vector& x) const {
    return prior_ != nullptr ? prior_->parameters(x) : space_.parameters(x);
  }
  double log_prior(const Vector& x) const { return prior_ != nullptr ? prior_->log_density(x) : adjustment(x); }
  std::string_view label() const { return prior_ != nullptr ? "finding the mode" : "maximising the likelihood"; }
  std::vector<Vector> coordinates(const std::vector<Parameters>& all) const;
  std::vector<Likelihood> likelihoods(const std::vector<Vector>& points) const;
  double cost(const Likelihood& likelihood) const;
  Vector costs(const std::vector<Vector>& points) const;
  Vector rises(const Vector& centre, const std::vector<Vector>& near) const;
  std::vector<Stepped> differentiate(const std::vector<Vector>& points) const;
  /// The likelihood after a share of step k.
  Likelihood moved(const Derivatives& derivatives, size_t k, double share) const;
  Slope slope(const Vector& x, const Stepped& stepped) const;
  Objective objective(size_t searches) const;
  Matrix differenced_gradients(const Vector& x, std::span<const size_t> chosen) const;

  Team team_;
  const Marginal& marginal_;
  Criterion criterion_;
  const Prior* prior_;
  SearchSpace space_;
  bool profiles_scale_;
  std::vector<Attenuated> attenuated_;
  Box box_;  ///< Of coordinates().
  /// Large problems are worth not evaluating twice at one point.
  mutable std::vector<std::pair<Vector, Likelihood>> seen_;
  mutable std::map<Vector, Stepped> differentiated_;
};

}  // namespace whittle
