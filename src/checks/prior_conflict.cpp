#include <fmt/core.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_prior_conflict(const FitEvidence& evidence) {
  // The prior gives less than 1 in 10,000 to normal coordinates beyond this.
  constexpr double conflict_score = 3.7;
  if (!evidence.posterior) return {};
  const Prior& prior = evidence.posterior->prior;
  const Vector& normal = evidence.posterior->result.normal_mode;
  Warnings warnings;
  for (size_t k = 0; k < prior.size(); ++k) {
    const Item item = prior.subject(k);
    const std::optional<Tail> tail = prior.tail(k);
    // v1 and v2 share one statement.
    if (!tail || (k > 0 && prior.subject(k - 1) == item)) continue;
    const bool pair = item != prior.items()[k];
    if ((pair ? std::hypot(normal[k], normal[k + 1]) - 0.6 : normal[k]) < conflict_score) continue;
    warnings.push_back(
        {Doubt::prior_conflict,
         fmt::format("the data put {} at {:.4g}, far past the prior's limit of {:.4g}, so the prior pulls on the fit. "
                     "Check the limit and its units",
                     evidence.model.describe(item), evidence.fit.estimate[item], tail->limit)});
  }
  return warnings;
}

}  // namespace whittle
