#pragma once

#include "config/analysis_spec.hpp"
#include "whittle/random.hpp"

namespace whittle {

struct Locations {
  Sites sites;
  Columns columns;  ///< Empty unless LocationSpec::keeps_columns.
};

/// Throws InputError if hardly any place of the domain is allowed.
Locations draw_locations(const LocationSpec& spec, const Seed& seed);

/// `count` of the places, ascending, drawn without replacement with weights exp(log_weights).
std::vector<size_t> choose_by_weight(size_t count, const Vector& log_weights, const Seed& seed);

}  // namespace whittle
