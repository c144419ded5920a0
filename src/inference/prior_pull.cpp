#include "inference/prior_pull.hpp"

#include "inference/likelihood_search.hpp"

namespace whittle {
namespace {

/// Where a field has been forced to vanish, the noise is at its default limit, and that is 1.64.
constexpr double suspect_score = 1.5;
constexpr size_t likelihood_searches = 2;

}  // namespace

std::optional<PriorPull> measure_prior_pull(const Team& team, const Problem& problem, const CovarianceModel& model,
                                            const Prior& prior, const Mode& mode) {
  const Vector normal_mode = prior.to_normal(mode.theta);
  if (!prior.proper() || (prior.is_default() && std::ranges::max(normal_mode) < suspect_score)) return std::nullopt;

  // A search moves the anchor of a local approximation, and the fit's own must stay.
  std::optional<Problem> twin;
  const Problem& searched = problem.local() == nullptr ? problem : twin.emplace(problem.backend(), problem);
  const Team checking = team.named("checking the priors");
  const Parameters at_mode = prior.parameters(mode.theta);
  MaximumSearch search(checking, searched, model, Criterion::reml);
  const std::vector<Maximum> maxima = search.maxima(search.starts(likelihood_searches));
  if (maxima.empty()) return std::nullopt;

  const Parameters& likeliest = maxima[0].parameters;
  const double reached = searched.likelihoods(checking, "evaluating", {&at_mode, 1}, Criterion::reml)[0].value();
  return PriorPull{likeliest, maxima[0].log_likelihood - reached,
                   prior.to_normal(prior.box().clamp(prior.theta(likeliest))), normal_mode};
}

}  // namespace whittle
