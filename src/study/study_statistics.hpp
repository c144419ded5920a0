#pragma once

#include "io/hdf5_file.hpp"

namespace whittle {

/// The /summary of a study, from the per-replicate arrays that `file` already holds.
/// Each figure is over the replicates that have it, and its Monte Carlo error is under standard_error.
Record summarise_study(const Hdf5File& file, const std::vector<std::string>& models, size_t scenarios,
                       size_t replicates);

}  // namespace whittle
