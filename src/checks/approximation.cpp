#include "checks/checks.hpp"

namespace whittle {

Warnings check_approximation(const FitEvidence& evidence) {
  return evidence.solver == nullptr ? Warnings{} : evidence.solver->doubts(evidence.fit.estimate, evidence.data.sites);
}

}  // namespace whittle
