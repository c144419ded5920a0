#pragma once

#include "io/hdf5_file.hpp"

namespace whittle {

/// The /summary of a study, from the per-replicate arrays that `file` already holds, and with it /study/data and
/// /run/summary. Each figure is over the replicates that have it, and its Monte Carlo error is under standard_error.
/// `description` is that of describe_study().
Record summarise_study(const Hdf5File& file, const Record& description);

}  // namespace whittle
