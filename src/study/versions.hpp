#pragma once

#include "io/hdf5_file.hpp"

// Which version of whittle computed each replicate. A study that is resumed, grown or merged may mix several.

namespace whittle {

/// Marks a replicate as the work of a version such as "0.3.0", unless it is marked already.
void mark_version(Record& replicate, const std::string& version);

/// Counts the replicates of each version in a study that has been written, into its description.
void count_versions(const Hdf5File& study, Record& description);

}  // namespace whittle
