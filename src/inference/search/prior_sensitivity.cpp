#include "inference/search/prior_sensitivity.hpp"

#include "inference/search/search.hpp"

namespace whittle {
namespace {

/// Where a field has been forced to vanish, the noise is at its default limit, and that is 1.64.
constexpr double suspect_score = 1.5;
constexpr size_t likelihood_searches = 2;

}  // namespace

std::optional<PriorSensitivity> measure_prior_sensitivity(const Team& team, const Marginal& marginal,
                                                          const CovarianceModel& model, const Prior& prior,
                                                          const Mode& mode) {
  const Vector normal_mode = prior.to_normal(mode.theta);
  if (!prior.proper() || (prior.is_default() && std::ranges::max(normal_mode) < suspect_score)) return std::nullopt;

  // A search moves the anchor of a local approximation, and the fit's own must stay.
  const std::unique_ptr<Marginal> twin = marginal.is_local() ? marginal.on(marginal.backend()) : nullptr;
  const Marginal& searched = twin ? *twin : marginal;
  const Team checking = team.named("checking the priors");
  const Parameters at_mode = prior.parameters(mode.theta);
  Search search(checking, searched, model, Criterion::reml);
  const std::vector<Maximum> maxima = search.maxima(search.starts(likelihood_searches));
  if (maxima.empty()) return std::nullopt;

  const Parameters& likeliest = maxima[0].parameters;
  const double reached = searched.value(checking, at_mode, Criterion::reml);
  return PriorSensitivity{likeliest, maxima[0].value - reached,
                          prior.to_normal(prior.box().clamp(prior.theta(likeliest))), normal_mode};
}

}  // namespace whittle
