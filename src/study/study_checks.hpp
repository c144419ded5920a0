#pragma once

#include "results/study_columns.hpp"

// What would make a scenario's summary mislead. Each gives 1 for the replicates that it is true of, and 0 for the
// others.
namespace whittle {

/// The generator gave the same data in an earlier replicate.
Vector repeated_data(const StudyColumns& columns, size_t scenario);

/// The models' scores of that kind, such as "validation", are not over equally many rows.
Vector unequally_scored(const StudyColumns& columns, const std::vector<std::string>& models, const std::string& kind,
                        size_t scenario);

/// The model did not fail, and lacks a coefficient, or something that a user's estimator returns in other replicates.
Vector incomplete_fits(const StudyColumns& columns, const std::string& model, const Vector& failed, size_t scenario);

}  // namespace whittle
