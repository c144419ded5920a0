#pragma once

#include "solver/site_scores.hpp"
#include "solver/vecchia/conditioning.hpp"

namespace whittle {

/// Adds what some conditioning sets give to the scores of a varying model. `residuals` and `counts` have a row for each
/// of their sites, as Solver::site_scores defines the first. `rows` has the row that stands for each of those.
void add_site_scores(const Parameters& at, const ConditioningSets& sets, const Matrix& residuals, const Vector& counts,
                     const std::vector<size_t>& rows, SiteScores& scores, const InformationSink& sink);

}  // namespace whittle
