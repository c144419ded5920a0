#pragma once

#include "io/record.hpp"

// A model that is added to a study must meet the data that the others met. Those are drawn again, and differ if a
// generator does not follow its seed, or if the new model's covariates leave out further rows or places.
namespace whittle {

/// Adds the checksums of a replicate's data, while it still has all its rows.
void mark_data(Record& replicate);

/// Of two parts of one replicate, which must also be the work of one version.
bool have_same_data(const Record& one, const Record& other);

}  // namespace whittle
