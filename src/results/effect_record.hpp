#pragma once

#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/basis.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Where a model, or a truth, keeps one of its random terms.
paths::Part part_of(const paths::Part& model, const Term& term);

void put_effects(Record& record, const paths::Model& to, const std::vector<TermEffect>& effects);
/// Throws InputError if they are damaged.
std::vector<TermEffect> stored_effects(const Record& record, const paths::Model& from, const std::vector<Term>& terms);

}  // namespace whittle
