#pragma once

#include "field/layout.hpp"
#include "inference/variograms/variogram.hpp"
#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Where a model keeps an item: in its own group, or in that of one of its nested fields or random terms.
paths::Part part_of(const paths::Part& model, const ParameterLayout& layout, Item item);

/// What was estimated, with its uncertainty, diagnostics and warnings.
void put_fit(Record& record, const paths::Model& to, const Fit& fit);
/// How it was fitted, and all that it takes to load it. A study keeps none of this.
void put_set_up(Record& record, const paths::Model& to, const Fit& fit);
void put_variogram(Record& record, const paths::Variogram& to, const Variogram& variogram, Bulk bulk = Bulk::none);

}  // namespace whittle
