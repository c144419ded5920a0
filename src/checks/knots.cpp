#include <fmt/format.h>

#include <set>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_knots(const FitEvidence& evidence) {
  // The penalty then hardly binds, so the knots and not the data set how fast it can turn.
  constexpr double most_share_used = 0.9;
  Warnings warnings;
  for (size_t t = 0; t < evidence.effects.size(); ++t) {
    const Term& term = evidence.model.layout().terms()[t];
    const TermEffect& effect = evidence.effects[t];
    const size_t columns = evidence.rows->terms.bases[t].columns;
    const ParameterLayout& layout = evidence.model.layout();
    const Data& data = each_response(evidence.data)[layout.is_joint() ? layout.joint().term_responses[t] : 0];
    const Vector& values = data.sites.covariates.at(term.covariate).values;
    if (!effect.at.levels.empty() || effect.edf - 1 < most_share_used * real(columns) ||
        std::set(values.begin(), values.end()).size() <= columns + 2)
      continue;
    warnings.push_back(
        {Doubt::data, fmt::format("{} uses {:.1f} of the {} degrees of freedom that its knots allow, so it may "
                                  "miss turns that the data show. Set `{}: {}`",
                                  describe(term), effect.edf, columns + 1, key_of(term, "knots"), 2 * (columns + 2))});
  }
  return warnings;
}

}  // namespace whittle
