#include <fmt/format.h>

#include "checks/checks.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

/// The prior gives less than 1 in 10,000 to normal coordinates beyond this.
constexpr double far_score = 3.7;
/// That of the edge of a box is only just beyond this.
constexpr double edge_score = 3;
/// What a shift of one standard error costs.
constexpr double notable_loss = 0.5;
/// Beside one for each parameter. Less than that, a likelihood may gain by overfitting.
constexpr double loss_beyond_chance = 6;

/// How far out coordinate k lies, on the side that its statement is about.
double score_of(const Prior& prior, const Vector& normal, size_t k) {
  if (!prior.tail(k)) return std::abs(normal[k]) + far_score - edge_score;
  return prior.subject(k) == prior.items()[k] ? normal[k] : std::hypot(normal[k], normal[k + 1]) - 0.6;
}

}  // namespace

Warnings check_prior_conflict(const FitEvidence& evidence) {
  if (!evidence.posterior || !evidence.posterior->result.prior_sensitivity) return {};
  const Prior& prior = evidence.posterior->prior;
  const PriorSensitivity& pull = *evidence.posterior->result.prior_sensitivity;
  const bool overrides = pull.loss > loss_beyond_chance + real(prior.size());
  Warnings warnings;
  for (size_t k = 0; k < prior.size(); ++k) {
    const Item item = prior.subject(k);
    // v1 and v2 share one statement.
    // A correlation whose likelihood peaks at 1 is what its prior is there for.
    if ((k > 0 && prior.subject(k - 1) == item) || item->is_between_responses() ||
        score_of(prior, pull.normal_likeliest, k) < far_score)
      continue;
    const std::optional<Tail> tail = prior.tail(k);
    if (!overrides && !(tail && pull.loss > notable_loss && score_of(prior, pull.normal_mode, k) > far_score)) continue;
    const Term* term = evidence.model.layout().term_of(item);
    warnings.push_back(
        {Doubt::prior_conflict,
         fmt::format("the data alone put {} at {:.4g}, far past {}, and the fit has {:.4g}. The prior {}, at a cost of "
                     "{:.1f} in log likelihood. Check the limit and its units{}",
                     evidence.model.describe(item), pull.likeliest[item],
                     tail ? fmt::format("the prior's limit of {:.4g}", tail->limit) : "what the prior allows",
                     evidence.fit.estimate[item], overrides ? "overrides the data" : "pulls on the fit", pull.loss,
                     term != nullptr && !term->basis->takes_levels()
                         ? ". If the covariate is skewed, smooth its logarithm"
                         : "")});
  }
  return warnings;
}

}  // namespace whittle
