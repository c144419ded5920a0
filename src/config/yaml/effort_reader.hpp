#pragma once

#include "config/analysis_spec.hpp"
#include "config/yaml/setting.hpp"

namespace whittle {

/// What `predict.effort` says of the offsets and trials of the places.
enum class Effort {
  unstated,  ///< They count where the places have their columns.
  given,     ///< The places must have them.
  unit       ///< They are 0 and 1, so the map is a rate or a probability.
};

Effort read_effort(const Setting& predict);

/// The covariates without the offsets and trials that do not count at these places. Throws InputError if the places
/// have only some of the columns of one, or a misspelt one. For a file that lacks an offset, `doubts` gets a warning.
std::vector<Formula> with_effort_of(const Table& places, const Setting& predict, const DataFacts& data,
                                    std::vector<Formula> covariates, Warnings& doubts);

}  // namespace whittle
