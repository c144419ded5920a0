#include "checks/checks.hpp"

namespace whittle {

Warnings check_improper_prior(const FitEvidence& evidence) {
  if (!evidence.posterior || evidence.posterior->prior.proper()) return {};
  return {{Doubt::improper_prior,
           "the unbounded uniform prior gives an improper posterior, so its intervals depend on the sampler. Remove "
           "`bounded: false`"}};
}

}  // namespace whittle
